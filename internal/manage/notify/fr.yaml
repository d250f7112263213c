# Each line of a body is a paragraph. `.By` is empty where an operator acted.

common:
  footer: Vous recevez ce message en raison de votre place dans l’équipe de {{.Business}}.

invitation:
  message: "{{if .By}}{{.By}} vous écrit :{{else}}Un message pour vous :{{end}}"
  password_intro: Choisissez d’abord un mot de passe pour votre nouveau compte. Ne partagez pas ce lien.
  password: Choisir un mot de passe
  then: Connectez-vous ensuite pour accepter l’invitation.
  sign_in: Connectez-vous avec cette adresse pour accepter.
  accept: Accepter l’invitation
  footer: Cette invitation ne sert qu’une fois et reste valable jusqu’au {{.Expires}}. Si vous ne l’attendiez pas, vous pouvez l’ignorer.

invitation_direct:
  subject: Invitation à rejoindre {{.Business}}
  body: |
    {{if .By}}{{.By}} vous invite{{else}}Nous vous invitons{{end}} à rejoindre {{.Business}}. Votre rôle : {{.Role}}.

invitation_enthusiastic:
  subject: "{{.Business}} vous attend avec impatience !"
  body: |
    Bonne nouvelle ! {{if .By}}{{.By}} vous veut{{else}}On vous attend{{end}} dans l’équipe de {{.Business}}.
    Vous aurez le rôle {{.Role}}, et il ne vous faut qu’une minute pour commencer. Bienvenue à bord !

invitation_reassuring:
  subject: Une place vous attend chez {{.Business}}
  body: |
    {{if .By}}{{.By}} vous a gardé une place{{else}}Une place vous est réservée{{end}} chez {{.Business}}, avec le rôle {{.Role}}.
    Rien ne presse, et rien ne se passe tant que vous n’avez pas accepté. Si vous changez d’avis, vous pourrez partir à tout moment.

invitation_detailed:
  subject: "Votre invitation chez {{.Business}} : rôle et étapes"
  body: |
    {{if .By}}{{.By}} vous invite{{else}}Nous vous invitons{{end}} à rejoindre {{.Business}}.
    Vous aurez le rôle {{.Role}}.{{with .RoleDescription}} {{.}}{{end}}
    {{if .AccessEnds}}Votre accès prendra fin le {{.AccessEnds}}.{{else}}Votre accès commence dès que vous acceptez.{{end}} L’équipe peut changer votre rôle ou mettre fin à votre accès, et vous pouvez partir à tout moment.
    Seul un compte portant cette adresse peut accepter : transférer l’invitation ne la cède à personne.

accepted:
  subject: "{{.Person}} a rejoint {{.Business}}"
  body: |
    {{.Person}} a accepté votre invitation chez {{.Business}} et a désormais le rôle {{.Role}}.

role_changed:
  subject: Votre rôle chez {{.Business}} a changé
  body: |
    {{if .By}}{{.By}} a changé votre rôle chez {{.Business}}{{else}}Votre rôle chez {{.Business}} a changé{{end}} : {{.Role}} remplace {{.OldRole}}.
    Il vous sera peut-être demandé de vous reconnecter.

removed:
  subject: Votre accès à {{.Business}} a pris fin
  body: |
    Vous n’êtes plus membre de {{.Business}}, et les clés d’API personnelles que vous y aviez ne fonctionnent plus.
    Si cela vous surprend, adressez-vous à la personne qui gère l’équipe.

suspended:
  subject: Votre accès à {{.Business}} est suspendu
  body: |
    Votre accès à {{.Business}} est suspendu. Vous restez membre, et votre accès peut être rétabli.
    Si cela vous surprend, adressez-vous à la personne qui gère l’équipe.

expired:
  subject: Votre accès à {{.Business}} a expiré
  body: |
    Votre accès à {{.Business}} avait une date de fin, qui est maintenant passée.
    Si vous en avez encore besoin, adressez-vous à la personne qui gère l’équipe.

new_api_key:
  subject: "Alerte de sécurité : nouvelle clé d’API pour {{.Business}}"
  body: |
    {{if .By}}{{.By}}{{else}}Un opérateur{{end}} a créé la clé d’API « {{.Key}} » pour {{.Business}}, avec le rôle {{.Role}}.
    Si vous ne la reconnaissez pas, révoquez-la sans attendre.

ownership_moved:
  subject: "Alerte de sécurité : {{.Business}} change de propriétaire"
  body: |
    {{if .By}}{{.By}}{{else}}Un opérateur{{end}} a transféré la propriété de {{.Business}} à {{.Person}}.
    Si cela n’était pas convenu, contactez sans attendre l’assistance du service.

shared:
  subject: Un élément a été partagé avec vous chez {{.Business}}
  body: |
    {{if .By}}{{.By}}{{else}}{{.Business}}{{end}} {{if .Group}}a donné à votre groupe « {{.Group}} »{{else}}vous a donné{{end}} accès à « {{.Resource}} », au niveau « {{.Level}} ».
    {{if .AccessEnds}}Cet accès prend fin le {{.AccessEnds}}.{{else}}Cet accès n’a pas de date de fin.{{end}}

keys_rotated:
  subject: Les clés de chiffrement de {{.Business}} ont été renouvelées
  body: |
    {{.Business}} utilise désormais la version {{.Version}} de ses clés de chiffrement.
    Vous n’avez rien à faire. Tout ce que vous pouviez lire reste lisible.

rotation_required:
  subject: "Alerte de sécurité : les clés de {{.Business}} sont à renouveler"
  body: |
    Les clés de chiffrement de {{.Business}} doivent être renouvelées, selon le calendrier ou parce qu’une personne qui les détenait n’a plus accès.
    Seule la personne qui administre le trousseau peut le faire, avec « postern keyring rotate ». D’ici là, une copie des anciennes clés ouvre aussi les nouvelles données.
