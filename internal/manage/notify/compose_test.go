package notify

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestEveryMailIsWholeInEveryLanguage(t *testing.T) {
	t.Parallel()
	var english []string
	for _, locale := range locales {
		var messages map[string]map[string]string
		testkit.Must(0, yaml.Unmarshal(testkit.Must(files.ReadFile(locale+".yaml")), &messages))
		var ids []string
		for _, kind := range slices.Sorted(maps.Keys(messages)) {
			ids = append(ids, kind+": "+strings.Join(slices.Sorted(maps.Keys(messages[kind])), " "))
			if messages[kind]["subject"] == "" {
				continue
			}
			for _, facts := range []Facts{
				{Business: "Acme", AcceptURL: "https://a.example/1"},
				{Business: "Acme", By: "b", Message: "m", AccessEnds: "e", RoleDescription: "d", AcceptURL: "https://a.example/1", PasswordURL: "https://a.example/2"},
			} {
				m, err := compose(Notice{Kind: Kind(kind), To: Recipient{Locale: locale}, Facts: facts})
				if all := m.Subject + m.Text + m.HTML; err != nil || !strings.Contains(m.Subject, "Acme") || strings.Contains(all, "no value") || strings.Contains(all, "{{") {
					t.Errorf("%s in %s: %v\n%s", kind, locale, err, m.Text)
				}
			}
		}
		if english == nil {
			english = ids
		}
		if !slices.Equal(ids, english) {
			t.Errorf("%s has %q, and English %q", locale, ids, english)
		}
	}
}
