package activity

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestActivityEveryEventHasASentenceInEveryLanguage(t *testing.T) {
	t.Parallel()
	events := slices.Clone(verbs)
	for _, action := range teamEvents {
		events = append(events, string(action))
	}
	for _, locale := range []string{"en", "fr"} {
		t.Run(locale, func(t *testing.T) {
			t.Parallel()
			for _, event := range events {
				if wordsByLocale()[locale].Sentences[event] == "" {
					t.Errorf("there is no sentence for %s", event)
				}
			}
		})
	}
}

func TestAuditTheReferenceHasEveryAction(t *testing.T) {
	t.Parallel()
	page := string(testkit.Must(os.ReadFile(filepath.Join("..", "..", "..", "docs", "audit.md"))))
	source := string(testkit.Must(os.ReadFile(filepath.Join("..", "audit", "action.go"))))
	actions := regexp.MustCompile(`Action = "(\w+)"`).FindAllStringSubmatch(source, -1)
	for _, match := range actions {
		if !strings.Contains(page, match[1]) {
			t.Errorf("docs/audit.md lacks %s", match[1])
		}
	}
	if len(actions) < 50 {
		t.Errorf("only %d actions were found", len(actions))
	}
}
