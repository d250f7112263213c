pack:
  format: 1
  owner_role: owner

  default_plan: free
  plans:
    free: {features: [key_rotation, activity_feed], seats: {owner: 1}}
    pro: {features: [key_rotation, activity_feed], seats: {owner: 1}}
    enterprise: {features: [team, key_rotation, activity_feed], seats: {owner: 1}}

  roles:
    owner:
      title: Owner
      description: Has every card, the team and the billing.
      permissions: ["*"]
      activity: ["*"]

    admin:
      title: Admin
      description: Has every card, and manages everyone but the owner.
      permissions:
        - cards.list
        - cards.read
        - cards.create
        - cards.update
        - postern.resources.*
        - postern.grants.*
        - postern.members.read
        - postern.members.invite
        - postern.members.update
        - postern.members.remove
        - postern.keyring.use
        - postern.activity.*
      may_assign: [admin, member]
      activity: [card, member]

    member:
      title: Member
      description: Has the cards that are assigned to them.
      permissions: [cards.list, postern.keyring.use, postern.activity.*]

  resources:
    card:
      ownerless: true
      levels:
        - {name: assigned, actions: [cards.read, cards.update]}

  routes:
    - {match: "GET /api/status", public: true}

    - {match: "GET /api/cards", action: cards.list} # The app filters its list by cards.read.
    - {match: "GET /api/cards/{id}", action: cards.read, resource: card}
    - {match: "POST /api/cards", action: cards.create, resource: card}
    - {match: "PUT /api/cards/{id}", action: cards.update, resource: card}
    - {match: "PATCH /api/cards/{id}", action: cards.update, resource: card}
    - {match: "DELETE /api/cards/{id}", action: cards.delete, resource: card}

    - {match: "GET /api/billing", action: billing.read, resource: billing}
    - {match: "GET /api/billing/{id}", action: billing.read, resource: billing}
    - {match: "POST /api/billing", action: billing.create, resource: billing}
    - {match: "PUT /api/billing/{id}", action: billing.update, resource: billing}
    - {match: "PATCH /api/billing/{id}", action: billing.update, resource: billing}
    - {match: "DELETE /api/billing/{id}", action: billing.delete, resource: billing}
