pack:
  format: 1
  owner_role: admin
  everyone_group: All Users

  roles:
    admin:
      title: Admin
      description: Manages members and groups, and reassigns a leaver's notes. Sees only the notes that they own or were given.
      permissions:
        - notes.list
        - notes.create
        - postern.business.*
        - postern.members.*
        - postern.api_keys.*
        - postern.groups.*
        - postern.resources.register
        - postern.resources.reassign
        - postern.audit.read
        - postern.keyring.*
        - postern.activity.*
      api_key: true
      activity: [member]

    user:
      title: User
      description: Writes notes and shares them.
      permissions:
        - notes.list
        - notes.create
        - postern.api_keys.personal
        - postern.groups.create
        - postern.resources.register
        - postern.keyring.use
        - postern.activity.*
      api_key: true

  resources:
    # A branch or an attribute is registered as a note too, with its note as the parent.
    note:
      levels:
        - {name: read, actions: [notes.read]}
        - {name: write, actions: [notes.update, postern.resources.attach]}
        - {name: admin, actions: [notes.delete, "postern.grants.*", postern.resources.manage]}

  routes:
    - {match: "GET /api/status", public: true}

    - {match: "GET /api/notes", action: notes.list} # The app filters its list by notes.read.
    - {match: "GET /api/notes/{id}", action: notes.read, resource: note}
    - {match: "POST /api/notes", action: notes.create, resource: note}
    - {match: "PUT /api/notes/{id}", action: notes.update, resource: note}
    - {match: "PATCH /api/notes/{id}", action: notes.update, resource: note}
    - {match: "DELETE /api/notes/{id}", action: notes.delete, resource: note}
