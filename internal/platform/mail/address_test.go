package mail

import (
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestMailAddressesAsPeopleTypeThem(t *testing.T) {
	t.Parallel()
	const want = "ann.o'neil+books@example.co.uk"
	for _, shape := range []string{
		"%", "  %\t\n", "\u00a0%\u200b", "<%>", "Ann O'Neil <%>", `"O'Neil, Ann" <%>`, "O'Neil, Anaïs < % >", "% <%>", "MailTo:%", "%;", "Ann <%>,",
	} {
		typed := strings.ReplaceAll(shape, "%", "Ann.O'Neil+Books@Example.CO.uk")
		t.Run(typed, func(t *testing.T) {
			if got, err := ParseAddress(typed); got != want {
				t.Errorf("got %q, %v", got, err)
			}
		})
	}
	for typed, words := range map[string]string{
		" ":                                       "empty",
		"ann.example.com":                         "no @",
		"ann@example":                             "full domain",
		"ann @example.com":                        "a space",
		"a@example.com, b@example.com":            "give one address",
		"a@example.com <b@example.com>":           "give one address",
		"A <a@example.com>, B <b@example.com>":    "give one address",
		"a@example.com\r\nBcc: b":                 "line break",
		"ann@bücher.example":                      "outside ASCII",
		"ann..b@example.com":                      "a dot",
		"@example.com":                            "where none can be",
		"ann@[127.0.0.1]":                         "full domain",
		"ann@1.2.3.4":                             "full domain",
		"ann@-b.example":                          "full domain",
		"ann@b_c.example":                         "full domain",
		strings.Repeat("a", 65) + "@example.com":  "64 before",
		strings.Repeat("a", 250) + "@example.com": "254",
	} {
		t.Run(typed, func(t *testing.T) {
			_, err := ParseAddress(typed)
			testkit.WantError(t, err, words)
		})
	}
}
