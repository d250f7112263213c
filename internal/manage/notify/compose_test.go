package notify

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/postern/postern/internal/dev/testkit"
)

func messagesIn(locale string) map[string]map[string]string {
	var messages map[string]map[string]string
	testkit.Must(0, yaml.Unmarshal(testkit.Must(files.ReadFile(locale+".yaml")), &messages))
	return messages
}

func messageIDs(locale string) []string {
	var ids []string
	for kind, texts := range messagesIn(locale) {
		ids = append(ids, kind+": "+strings.Join(slices.Sorted(maps.Keys(texts)), " "))
	}
	slices.Sort(ids)
	return ids
}

func TestMailHasTheSameMessagesInEveryLanguage(t *testing.T) {
	t.Parallel()
	english := messageIDs("en")
	for _, locale := range slices.DeleteFunc(slices.Clone(locales), func(locale string) bool { return locale == "en" }) {
		t.Run(locale, func(t *testing.T) {
			t.Parallel()
			if ids := messageIDs(locale); !slices.Equal(ids, english) {
				t.Errorf("it has %q, and English %q", ids, english)
			}
		})
	}
}

func TestMailIsWholeInEveryLanguage(t *testing.T) {
	t.Parallel()
	few := Facts{Business: "Acme", AcceptURL: "https://a.example/1"}
	many := Facts{Business: "Acme", By: "b", Message: "m", AccessEnds: "e", RoleDescription: "d", AcceptURL: "https://a.example/1", PasswordURL: "https://a.example/2"}
	for _, locale := range locales {
		for kind, texts := range messagesIn(locale) {
			if texts["subject"] == "" {
				continue // These are parts that several mails share.
			}
			t.Run(kind+" in "+locale, func(t *testing.T) {
				t.Parallel()
				wantWhole(t, Notice{Kind: Kind(kind), To: Recipient{Locale: locale}, Facts: few})
				wantWhole(t, Notice{Kind: Kind(kind), To: Recipient{Locale: locale}, Facts: many})
			})
		}
	}
}

func wantWhole(t *testing.T, n Notice) {
	t.Helper()
	m, err := compose(n)
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(m.Subject, n.Facts.Business) {
		t.Errorf("the subject %q does not name the business", m.Subject)
	}
	all := m.Subject + m.Text + m.HTML
	if strings.Contains(all, "no value") || strings.Contains(all, "{{") {
		t.Errorf("something is not filled in:\n%s", all)
	}
}
