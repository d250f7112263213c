en:
  sentences:
    create: "{actor} created {thing}"
    update: "{actor} updated {thing}"
    delete: "{actor} deleted {thing}"
    restore: "{actor} restored {thing}"
    void: "{actor} voided {thing}"
    MEMBER_ADDED: "{Member} joined as {role}"
    MEMBER_ROLE_CHANGED: "{actor} gave {member} the role {role}"
    MEMBER_SUSPENDED: "{actor} suspended {member}"
    MEMBER_REACTIVATED: "{actor} reactivated {member}"
    MEMBER_REMOVED: "{actor} removed {member}"
    MEMBER_LEFT: "{Member} left"
    MEMBER_EXPIRED: "{Member} no longer has access"
  people: {user: A former member, api_key: An API key, operator: An operator, system: Postern}
  things:
    (other): a {type}
    (other with a vowel): an {type}
    billing: the billing details
    upload: an upload
    update: an update

fr:
  sentences:
    create: "{actor} a créé {thing}"
    update: "{actor} a modifié {thing}"
    delete: "{actor} a supprimé {thing}"
    restore: "{actor} a restauré {thing}"
    void: "{actor} a annulé {thing}"
    MEMBER_ADDED: "{Member} a rejoint l’équipe avec le rôle {role}"
    MEMBER_ROLE_CHANGED: "{actor} a donné à {member} le rôle {role}"
    MEMBER_SUSPENDED: "{actor} a suspendu {member}"
    MEMBER_REACTIVATED: "{actor} a réactivé {member}"
    MEMBER_REMOVED: "{actor} a retiré {member}"
    MEMBER_LEFT: "{Member} a quitté l’équipe"
    MEMBER_EXPIRED: "{Member} n’a plus accès"
  people: {user: Un ancien membre, api_key: Une clé d’API, operator: Un opérateur, system: Postern}
  things:
    (other): un élément « {type} »
    (other with a vowel): un élément « {type} »
    account: un compte
    bill: une facture fournisseur
    billing: les informations de facturation
    card: une carte
    charge: une dépense
    contact: un contact
    document: un document
    invoice: une facture
    note: une note
    product: un produit
    reconciliation: un rapprochement
    report: un rapport
    salary: un salaire
    setting: un paramètre
    transaction: une transaction
