pack:
  format: 1
  owner_role: business_owner

  roles:
    business_owner:
      title: Business owner
      description: Runs the business, its team and its keys.
      permissions: ["*"]
      activity: ["*"]

    accountant:
      title: Accountant
      description: Keeps the books, and issues invoices and receipts.
      api_key: true
      permissions: # and documents.issue for two kinds: see accounting.rego
        - reports.read
        - charges.read
        - charges.update
        - documents.read
        - transactions.read
        - transactions.create
        - postern.keyring.use
        - postern.activity.*
      activity: [report, charge, document, transaction]

    employee:
      title: Employee
      description: Reads the books, apart from salaries.
      api_key: true
      permissions:
        - reports.read
        - charges.read
        - documents.read
        - transactions.read
        - postern.keyring.use
        - postern.activity.*
      activity: [report, charge, document, transaction]

    scraper:
      title: Scraper
      description: A program that brings in bank transactions.
      api_key: only
      permissions: [transactions.create]

  routes:
    - {match: "GET /api/status", public: true}

    - {match: "GET /api/reports", action: reports.read, resource: report}
    - {match: "GET /api/reports/{id}", action: reports.read, resource: report}
    - {match: "POST /api/reports", action: reports.create, resource: report}
    - {match: "PUT /api/reports/{id}", action: reports.update, resource: report}
    - {match: "PATCH /api/reports/{id}", action: reports.update, resource: report}
    - {match: "DELETE /api/reports/{id}", action: reports.delete, resource: report}

    - {match: "GET /api/charges", action: charges.read, resource: charge}
    - {match: "GET /api/charges/{id}", action: charges.read, resource: charge}
    - {match: "POST /api/charges", action: charges.create, resource: charge}
    - {match: "PUT /api/charges/{id}", action: charges.update, resource: charge}
    - {match: "PATCH /api/charges/{id}", action: charges.update, resource: charge}
    - {match: "DELETE /api/charges/{id}", action: charges.delete, resource: charge}

    - {match: "GET /api/documents", action: documents.read, resource: document}
    - {match: "GET /api/documents/{id}", action: documents.read, resource: document}
    - {match: "POST /api/documents", action: documents.create, resource: document}
    - {match: "POST /api/documents/{kind}", action: documents.issue, resource: document}
    - {match: "PUT /api/documents/{id}", action: documents.update, resource: document}
    - {match: "PATCH /api/documents/{id}", action: documents.update, resource: document}
    - {match: "DELETE /api/documents/{id}", action: documents.delete, resource: document}

    - {match: "GET /api/transactions", action: transactions.read, resource: transaction}
    - {match: "GET /api/transactions/{id}", action: transactions.read, resource: transaction}
    - {match: "POST /api/transactions", action: transactions.create, resource: transaction}
    - {match: "PUT /api/transactions/{id}", action: transactions.update, resource: transaction}
    - {match: "PATCH /api/transactions/{id}", action: transactions.update, resource: transaction}
    - {match: "DELETE /api/transactions/{id}", action: transactions.delete, resource: transaction}

    - {match: "GET /api/salaries", action: salaries.read, resource: salary}
    - {match: "GET /api/salaries/{id}", action: salaries.read, resource: salary}
    - {match: "POST /api/salaries", action: salaries.create, resource: salary}
    - {match: "PUT /api/salaries/{id}", action: salaries.update, resource: salary}
    - {match: "PATCH /api/salaries/{id}", action: salaries.update, resource: salary}
    - {match: "DELETE /api/salaries/{id}", action: salaries.delete, resource: salary}
