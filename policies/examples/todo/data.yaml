# The to-do app of the OpenID AuthZEN working group's interop scenario.
pack:
  owner_role: admin
  roles:
    admin: {permissions: [can_read_user, can_read_todos, can_create_todo, can_delete_todo, "postern.*"]}
    evil_genius: {permissions: [can_read_user, can_read_todos, can_update_todo]}
    editor: {permissions: [can_read_user, can_read_todos, can_create_todo]}
    viewer: {permissions: [can_read_user, can_read_todos]}
  routes:
    - {match: "GET /users/{id}", action: can_read_user, resource: user}
    - {match: "GET /todos", action: can_read_todos, resource: todo}
    - {match: "POST /todos", action: can_create_todo, resource: todo}
    - {match: "PUT /todos/{id}", action: can_update_todo, resource: todo}
    - {match: "DELETE /todos/{id}", action: can_delete_todo, resource: todo}
