businesses: companies
tables:
  companies: {column: id}
  charges: {column: company_id}
  transactions: {column: company_id}
  documents: {parent: charges}
shared: [currencies]
admins: [postern] # the superuser of `postern dev`
