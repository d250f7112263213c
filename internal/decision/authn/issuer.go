package authn

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strings"
)

// ParseIssuer turns a URL or a bare domain into the `iss` that Auth0 writes,
// which ends in a slash.
func ParseIssuer(text string) (string, error) {
	text = strings.TrimSpace(text)
	if !strings.Contains(text, "://") {
		text = "https://" + text
	}
	u, err := url.Parse(text)
	switch {
	case err != nil || !isWebHost(u):
		return "", errors.New("not a domain or an https URL: write the tenant's domain, such as example.eu.auth0.com")
	case (u.Path != "" && u.Path != "/") || u.RawQuery != "" || u.Fragment != "":
		return "", fmt.Errorf("an issuer has no path: write %s://%s/", u.Scheme, u.Host)
	case u.Scheme == "http" && !IsLoopback(u.Hostname()):
		return "", fmt.Errorf("plain http would let anyone on the way swap the signing keys: write https://%s/", u.Host)
	}
	return u.Scheme + "://" + strings.ToLower(u.Host) + "/", nil
}

func isWebHost(u *url.URL) bool {
	isWeb := u.Scheme == "https" || u.Scheme == "http"
	return isWeb && u.Hostname() != "" && u.User == nil
}

// IsLoopback reports whether a host is this machine.
func IsLoopback(host string) bool {
	if host == "localhost" {
		return true
	}
	addr, err := netip.ParseAddr(host)
	return err == nil && addr.IsLoopback()
}
