package auth0

import "regexp"

var idForm = regexp.MustCompile(`^[\pL\pN]\S*(\|\S.*|@clients)$`)

// LooksLikeID reports whether a text has the form that Auth0 gives the `sub` of a
// user or a machine. It tells one from an address, an app's own id, or an id in quotes.
func LooksLikeID(text string) bool { return idForm.MatchString(text) }
