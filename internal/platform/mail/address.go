// Package mail reads email addresses, and sends mail by SMTP.
package mail

import (
	"errors"
	"net/mail"
	"regexp"
	"strings"
	"unicode"
)

const (
	maxAddress   = 254
	maxLocalPart = 64
)

var fullDomain = regexp.MustCompile(`(?i)^([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)+[a-z][a-z0-9-]{0,61}[a-z0-9]$`)

// ParseAddress reads one address as a person might type or paste it, and
// returns it in lower case, as Auth0 stores it.
func ParseAddress(typed string) (string, error) {
	text := strings.TrimFunc(typed, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	if len(text) > len("mailto:") && strings.EqualFold(text[:len("mailto:")], "mailto:") {
		text = text[len("mailto:"):]
	}
	text = strings.TrimRight(text, ",; ")
	switch {
	case text == "":
		return "", errors.New("the address is empty")
	case strings.ContainsFunc(text, unicode.IsControl):
		return "", errors.New("the address has a line break or a control character")
	case !strings.Contains(text, "@"):
		return "", errors.New("the address has no @")
	}
	// People do not quote names such as `Doe, Jane`, so whatever stands before the brackets is dropped.
	if name, bracketed, ok := strings.Cut(text, "<"); ok && strings.HasSuffix(text, ">") {
		bracketed = strings.TrimSpace(strings.TrimSuffix(bracketed, ">"))
		if !strings.Contains(name, "@") || strings.EqualFold(strings.Trim(name, `"' `), bracketed) {
			text = bracketed
		}
	}
	_, domain, _ := strings.Cut(text, "@")
	switch {
	case strings.Count(text, "@") > 1:
		return "", errors.New("there is more than one @: give one address")
	case strings.ContainsFunc(text, unicode.IsSpace):
		return "", errors.New("the address has a space in it")
	case strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }):
		return "", errors.New("the address has a letter outside ASCII: write a domain in its xn-- form")
	case len(text) > maxAddress || len(text)-len(domain) > maxLocalPart+1:
		return "", errors.New("the address is longer than 254 characters, or than 64 before the @")
	case !fullDomain.MatchString(domain):
		return "", errors.New("the address needs a full domain after the @, such as example.com")
	}
	if parsed, err := mail.ParseAddress(text); err != nil || parsed.Address != text {
		return "", errors.New("the address has a character or a dot where none can be")
	}
	return strings.ToLower(text), nil
}
