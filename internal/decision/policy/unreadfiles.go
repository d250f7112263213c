package policy

import (
	"os"
	"slices"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy/lint"
)

// UnreadFiles warns of the files in a pack's directory that look like its data, and that [Read] passes over.
// They are no part of [Files], so [Compile] cannot see them. A built-in pack or an archive gives none.
func UnreadFiles(name string) pack.Findings {
	if slices.Contains(BuiltIn(), name) {
		return nil
	}
	entries, err := os.ReadDir(name)
	if err != nil {
		return nil
	}
	var unread []string
	for _, entry := range entries {
		if !entry.IsDir() && !isHidden(entry.Name()) && !isPackFile(entry.Name()) {
			unread = append(unread, entry.Name())
		}
	}
	return lint.UnreadFiles(name, unread)
}
