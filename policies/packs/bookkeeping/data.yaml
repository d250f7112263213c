pack:
  format: 1
  owner_role: admin
  key_levels: [admin, manager, accountant, user, consultant]
  sign_out_on_role_change: true

  default_plan: team
  plans:
    team:
      features: [team, key_rotation, activity_feed]
      seats: {total: 6, admin: 1, accountant: 2, consultant: 1}

  roles:
    admin:
      title: Admin
      description: Runs the books, the settings, the billing and the team.
      permissions: ["*"]
      key_level: admin
      activity: ["*"]

    manager:
      title: Manager
      description: Changes and deletes anything in the books, and sees the team.
      permissions:
        - accounts.*
        - transactions.*
        - contacts.*
        - products.*
        - invoices.*
        - bills.*
        - reconciliations.*
        - reports.read
        - reports.export
        - reports.delete
        - postern.members.read
        - postern.keyring.use
        - postern.activity.*
      key_level: manager
      activity: ["*", -member]

    bookkeeper:
      title: Bookkeeper
      description: Records transactions, invoices and bills, and reconciles.
      permissions:
        - accounts.read
        - transactions.read
        - transactions.create
        - transactions.update
        - contacts.read
        - contacts.create
        - contacts.update
        - products.read
        - invoices.read
        - invoices.create
        - invoices.update
        - bills.read
        - bills.create
        - bills.update
        - reconciliations.*
        - reports.read
        - postern.keyring.use
        - postern.activity.*
      key_level: user
      activity: [transaction, invoice, bill, reconciliation]

    accountant:
      title: Accountant
      description: Reads the books, makes adjustments, reconciles and exports reports.
      permissions: # and adjustments: see bookkeeping.rego
        - accounts.read
        - transactions.read
        - contacts.read
        - products.read
        - invoices.read
        - bills.read
        - reconciliations.*
        - reports.read
        - reports.export
        - postern.keyring.use
        - postern.activity.*
      key_level: accountant
      activity: [account, transaction, contact, product, invoice, bill, reconciliation, report]

    consultant:
      title: Consultant
      description: Reads the books, apart from bills, for a limited time.
      permissions: &reading
        - accounts.read
        - transactions.read
        - contacts.read
        - products.read
        - invoices.read
        - reports.read
        - postern.keyring.use
        - postern.activity.*
      key_level: consultant
      expires_after: 720h
      activity: &readable [account, transaction, contact, product, invoice, report]

    viewer:
      title: Viewer
      description: Reads the books, apart from bills.
      permissions: *reading
      key_level: consultant
      activity: *readable

  routes:
    - {match: "GET /api/status", public: true}

    - {match: "GET /api/accounts", action: accounts.read, resource: account}
    - {match: "GET /api/accounts/{id}", action: accounts.read, resource: account}
    - {match: "POST /api/accounts", action: accounts.create, resource: account}
    - {match: "PUT /api/accounts/{id}", action: accounts.update, resource: account}
    - {match: "PATCH /api/accounts/{id}", action: accounts.update, resource: account}
    - {match: "DELETE /api/accounts/{id}", action: accounts.delete, resource: account}

    - {match: "GET /api/transactions", action: transactions.read, resource: transaction}
    - {match: "GET /api/transactions/{id}", action: transactions.read, resource: transaction}
    - {match: "POST /api/transactions", action: transactions.create, resource: transaction}
    - {match: "PUT /api/transactions/{id}", action: transactions.update, resource: transaction}
    - {match: "PATCH /api/transactions/{id}", action: transactions.update, resource: transaction}
    - {match: "DELETE /api/transactions/{id}", action: transactions.delete, resource: transaction}

    - {match: "GET /api/contacts", action: contacts.read, resource: contact}
    - {match: "GET /api/contacts/{id}", action: contacts.read, resource: contact}
    - {match: "POST /api/contacts", action: contacts.create, resource: contact}
    - {match: "PUT /api/contacts/{id}", action: contacts.update, resource: contact}
    - {match: "PATCH /api/contacts/{id}", action: contacts.update, resource: contact}
    - {match: "DELETE /api/contacts/{id}", action: contacts.delete, resource: contact}

    - {match: "GET /api/products", action: products.read, resource: product}
    - {match: "GET /api/products/{id}", action: products.read, resource: product}
    - {match: "POST /api/products", action: products.create, resource: product}
    - {match: "PUT /api/products/{id}", action: products.update, resource: product}
    - {match: "PATCH /api/products/{id}", action: products.update, resource: product}
    - {match: "DELETE /api/products/{id}", action: products.delete, resource: product}

    - {match: "GET /api/invoices", action: invoices.read, resource: invoice}
    - {match: "GET /api/invoices/{id}", action: invoices.read, resource: invoice}
    - {match: "POST /api/invoices", action: invoices.create, resource: invoice}
    - {match: "PUT /api/invoices/{id}", action: invoices.update, resource: invoice}
    - {match: "PATCH /api/invoices/{id}", action: invoices.update, resource: invoice}
    - {match: "DELETE /api/invoices/{id}", action: invoices.delete, resource: invoice}

    - {match: "GET /api/bills", action: bills.read, resource: bill}
    - {match: "GET /api/bills/{id}", action: bills.read, resource: bill}
    - {match: "POST /api/bills", action: bills.create, resource: bill}
    - {match: "PUT /api/bills/{id}", action: bills.update, resource: bill}
    - {match: "PATCH /api/bills/{id}", action: bills.update, resource: bill}
    - {match: "DELETE /api/bills/{id}", action: bills.delete, resource: bill}

    - {match: "GET /api/reconciliations", action: reconciliations.read, resource: reconciliation}
    - {match: "GET /api/reconciliations/{id}", action: reconciliations.read, resource: reconciliation}
    - {match: "POST /api/reconciliations", action: reconciliations.create, resource: reconciliation}
    - {match: "PUT /api/reconciliations/{id}", action: reconciliations.update, resource: reconciliation}
    - {match: "PATCH /api/reconciliations/{id}", action: reconciliations.update, resource: reconciliation}
    - {match: "DELETE /api/reconciliations/{id}", action: reconciliations.delete, resource: reconciliation}

    - {match: "GET /api/reports", action: reports.read, resource: report}
    - {match: "GET /api/reports/{id}", action: reports.read, resource: report}
    - {match: "POST /api/reports", action: reports.create, resource: report}
    - {match: "PUT /api/reports/{id}", action: reports.update, resource: report}
    - {match: "PATCH /api/reports/{id}", action: reports.update, resource: report}
    - {match: "DELETE /api/reports/{id}", action: reports.delete, resource: report}
    - {match: "GET /api/reports/{id}/export", action: reports.export, resource: report}

    - {match: "GET /api/settings", action: settings.read, resource: setting}
    - {match: "GET /api/settings/{id}", action: settings.read, resource: setting}
    - {match: "POST /api/settings", action: settings.create, resource: setting}
    - {match: "PUT /api/settings/{id}", action: settings.update, resource: setting}
    - {match: "PATCH /api/settings/{id}", action: settings.update, resource: setting}
    - {match: "DELETE /api/settings/{id}", action: settings.delete, resource: setting}

    - {match: "GET /api/billing", action: billing.read, resource: billing}
    - {match: "GET /api/billing/{id}", action: billing.read, resource: billing}
    - {match: "POST /api/billing", action: billing.create, resource: billing}
    - {match: "PUT /api/billing/{id}", action: billing.update, resource: billing}
    - {match: "PATCH /api/billing/{id}", action: billing.update, resource: billing}
    - {match: "DELETE /api/billing/{id}", action: billing.delete, resource: billing}
