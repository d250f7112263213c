package console

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage/notify"
)

func submatches(pattern, text string) (all []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		all = append(all, match[1])
	}
	return all
}

func TestConsoleHasEveryTextInEveryLanguage(t *testing.T) {
	t.Parallel()
	wanted := slices.Concat(catalogs()["en"].ids, catalogs()["fr"].ids)
	for _, name := range slices.Concat(testkit.Must(fs.Glob(files, "pages/*.html")), testkit.Must(fs.Glob(files, "pages/frame/*"))) {
		wanted = append(wanted, submatches(`[{(][tn] "([\w.]+)"`, string(testkit.Must(files.ReadFile(name))))...)
	}
	for _, source := range [][3]string{
		{"event.", `Action = "(\w+)"`, "manage/audit/action.go"},
		{"code.", `Code\("(\w+)"\)`, "manage/problem/problem.go"},
		{"refusal.", `Code = "([B-Z]\w+)"`, "decision/verdict.go"},
	} {
		names := submatches(source[1], string(testkit.Must(os.ReadFile("../../"+source[2]))))
		if len(names) == 0 {
			t.Errorf("%s names nothing", source[2])
		}
		for _, name := range names {
			wanted = append(wanted, source[0]+name)
		}
	}
	for _, id := range catalogs()["en"].ids {
		if what, toned := strings.CutSuffix(id, ".detailed"); toned {
			for _, tone := range notify.Tones {
				wanted = append(wanted, what+"."+tone)
			}
		}
	}
	for _, id := range wanted {
		var used [2]string
		for i, locale := range []string{"en", "fr"} {
			text, err := catalogs()[locale].translate(id, "<1>", "<2>", "<3>")
			if err != nil {
				t.Errorf("%s: %v", locale, err)
			}
			used[i] = strings.Join(slices.Sorted(slices.Values(submatches(`<(\d)>`, text))), "")
		}
		if used[0] != used[1] {
			t.Errorf("%s has other placeholders in French", id)
		}
	}
}
