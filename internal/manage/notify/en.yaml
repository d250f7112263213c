# Each line of a body is a paragraph. `.By` is empty where an operator acted.

common:
  footer: You get this mail because of your place in the team of {{.Business}}.

invitation:
  message: "{{if .By}}{{.By}} writes:{{else}}A message for you:{{end}}"
  password_intro: First, choose a password for your new account. Keep this link to yourself.
  password: Choose a password
  then: Then sign in and accept the invitation.
  sign_in: Sign in with this email address to accept.
  accept: Accept the invitation
  footer: This invitation works once, until {{.Expires}}. If you were not expecting it, you can ignore it.

invitation_direct:
  subject: Invitation to {{.Business}}
  body: |
    {{if .By}}{{.By}} invites you{{else}}You are invited{{end}} to join {{.Business}}. Your role: {{.Role}}.

invitation_enthusiastic:
  subject: "{{.Business}} would love to have you!"
  body: |
    Good news! {{if .By}}{{.By}} wants you{{else}}You are wanted{{end}} on the team at {{.Business}}.
    Your role will be {{.Role}}, and you are only a minute away from getting started. Welcome aboard!

invitation_reassuring:
  subject: You are invited to join {{.Business}}
  body: |
    {{if .By}}{{.By}} has kept{{else}}There is{{end}} a place for you at {{.Business}}, with the role {{.Role}}.
    There is no hurry, and nothing happens until you accept. If you change your mind later, you can leave at any time.

invitation_detailed:
  subject: "Your invitation to {{.Business}}: role and next steps"
  body: |
    {{if .By}}{{.By}} invites you{{else}}You are invited{{end}} to join {{.Business}}.
    Your role will be {{.Role}}.{{with .RoleDescription}} {{.}}{{end}}
    {{if .AccessEnds}}Your access will end on {{.AccessEnds}}.{{else}}Your access begins when you accept.{{end}} The team can change your role or end your access, and you can leave at any time.
    Only an account with this email address can accept, so forwarding the invitation passes it to nobody.

accepted:
  subject: "{{.Person}} has joined {{.Business}}"
  body: |
    {{.Person}} accepted your invitation to {{.Business}}, and now has the role {{.Role}}.

role_changed:
  subject: Your role at {{.Business}} has changed
  body: |
    {{if .By}}{{.By}} changed your role at {{.Business}}{{else}}Your role at {{.Business}} was changed{{end}} from {{.OldRole}} to {{.Role}}.
    You may be asked to sign in again.

removed:
  subject: Your access to {{.Business}} has ended
  body: |
    You are no longer a member of {{.Business}}, and any personal API keys that you had there have stopped working.
    If this is a surprise, ask the person who runs the team.

suspended:
  subject: Your access to {{.Business}} is suspended
  body: |
    Your access to {{.Business}} is suspended. Your membership is kept, and can be restored.
    If this is a surprise, ask the person who runs the team.

expired:
  subject: Your access to {{.Business}} has expired
  body: |
    Your membership of {{.Business}} had an end date, which has now passed.
    If you still need access, ask the person who runs the team.

new_api_key:
  subject: "Security alert: a new API key for {{.Business}}"
  body: |
    {{if .By}}{{.By}}{{else}}An operator{{end}} created the API key “{{.Key}}” for {{.Business}}, with the role {{.Role}}.
    If you do not recognise it, revoke it now.

ownership_moved:
  subject: "Security alert: {{.Business}} has a new owner"
  body: |
    {{if .By}}{{.By}}{{else}}An operator{{end}} handed the ownership of {{.Business}} to {{.Person}}.
    If that was not agreed, contact the service's support now.

shared:
  subject: Something was shared with you at {{.Business}}
  body: |
    {{if .By}}{{.By}}{{else}}{{.Business}}{{end}} gave {{if .Group}}your group “{{.Group}}”{{else}}you{{end}} access to “{{.Resource}}”, at the level “{{.Level}}”.
    {{if .AccessEnds}}This access ends on {{.AccessEnds}}.{{else}}This access has no end date.{{end}}

keys_rotated:
  subject: The encryption keys of {{.Business}} were rotated
  body: |
    {{.Business}} now uses version {{.Version}} of its encryption keys.
    You need do nothing. You can still read all that you could before.

rotation_required:
  subject: "Security alert: the keys of {{.Business}} need rotating"
  body: |
    The encryption keys of {{.Business}} are due for rotation, by its schedule or because someone who had them has lost access.
    Only the keyring's admin can do that, with “postern keyring rotate”. Until then, a copy of the old keys opens new data too.
