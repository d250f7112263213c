package auth0

import "crypto/rand"

// newPassword passes the strictest policy that a tenant can set. The four
// classes take turns, so no three neighbours are equal or in sequence.
func newPassword() string {
	classes := [...]string{"cdefghijkmnpqrst", "23456789", "CDEFGHJKMNPQRSTU", "!#$%&*@^"}
	password := make([]byte, 64) // of the 72 bytes that Auth0 takes
	rand.Read(password)
	for i, random := range password {
		class := classes[i%len(classes)]
		password[i] = class[int(random)%len(class)]
	}
	return string(password)
}
