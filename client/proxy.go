package client

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
)

// fromProxy reads the eight headers that a proxy sets on an allow. Where one is missing or
// repeated, the proxy is not overwriting the client's, and none can be believed.
func fromProxy(r *http.Request) Outcome {
	o := Outcome{Code: Allowed, Status: http.StatusOK}
	s := &o.Subject
	var keyVersion string
	for _, header := range [...]struct {
		name string
		into *string
	}{
		{"Auth-Type", (*string)(&s.Type)}, {"User-Id", &s.ID}, {"Auth0-Id", &s.Auth0ID}, {"Api-Key-Id", &s.APIKeyID},
		{"Business-Id", &s.BusinessID}, {"Role", &s.Role}, {"Key-Version", &keyVersion}, {"Decision-Id", &o.DecisionID},
	} {
		values := r.Header.Values("X-Postern-" + header.name)
		if len(values) != 1 || values[0] == "" {
			return failedOutcome(fmt.Errorf("the proxy must set X-Postern-%s exactly once: see its list of headers", header.name))
		}
		if values[0] != "-" {
			*header.into = values[0]
		}
	}
	if !slices.Contains([]AuthType{User, APIKey, Anonymous}, s.Type) {
		return failedOutcome(fmt.Errorf("X-Postern-Auth-Type is %.20q, which Postern does not send", s.Type))
	}
	version, _ := strconv.ParseUint(keyVersion, 10, 32) // Zero is no keyring.
	s.ID = cmp.Or(s.ID, s.APIKeyID)
	o.KeyVersion = uint32(version)
	return o
}
