# The accounting pack as an OPA user would write it for speed: the token's
# check is cached, and routes, roles and members are look-ups in data.
package peer

default envoy := {"allowed": false, "http_status": 403}

envoy := {"allowed": true, "headers": headers} if {
	http := input.attributes.request.http
	member := member_of(substring(http.headers.authorization, 7, -1))
	may(member.role, http.method, input.parsed_path)
	headers := {
		"x-postern-auth-type": "user",
		"x-postern-user-id": member.id,
		"x-postern-business-id": member.business,
		"x-postern-role": member.role,
	}
}

default rest := {"allow": false}

rest := {"allow": true, "subject": member} if {
	member := member_of(input.token)
	may(member.role, input.method, input.path)
}

member_of(token) := data.members[claims.sub] if {
	[valid, _, claims] := io.jwt.decode_verify(token, {"cert": data.key, "alg": "RS256", "iss": data.issuer, "aud": data.audience})
	valid
}

may(role, method, ["api", noun, _]) if data.roles[role][data.actions[noun][method]]

may(role, method, ["api", noun]) if data.roles[role][data.list_actions[noun][method]]

may("accountant", "POST", ["api", "documents", kind]) if kind in {"invoice", "receipt"}
