package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/postern/postern/internal/dev/testkit"
)

const loadFailing = "postern_policy_load_failing"

// wordy is a pack that refuses everything, with a word from its rules and one from its data.
func wordy(rules, data string) []string {
	return []string{
		"data.yaml", "word: " + data + "\npack: {owner_role: owner, roles: {owner: {}}}",
		"app.rego", "package app\ndeny contains concat(\" \", [\"" + rules + "\", data.word])",
	}
}

// awaitReason also fails if a decision meanwhile has the rules of one pack and the data of another.
func (w *world) awaitReason(p person, want string) {
	w.t.Helper()
	testkit.Eventually(w.t, "the reason is "+want, func() bool {
		r := w.post("/decide", p.token, object{"action": "a"}).has("code", "FORBIDDEN")
		if rules, data, _ := strings.Cut(r.text("reason"), " "); rules != data {
			w.t.Fatalf("a verdict mixes two packs: %s", r.body)
		}
		return r.text("reason") == want
	})
}

func TestPolicyADirectoryReloadsAndABadPackNeverReplacesAGoodOne(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	dir := writePack(t, wordy("first", "first")...)
	w := newWorld(t, withPack(dir))
	owner := w.business().owner
	// As editors do: the old file becomes a backup, and a new one takes its name.
	save := func(files ...string) {
		for i := 0; i < len(files); i += 2 {
			path := filepath.Join(dir, files[i])
			testkit.Must(0, os.WriteFile(path+".tmp", []byte(files[i+1]), 0o600))
			testkit.Must(0, os.Rename(path, path+"~"))
			testkit.Must(0, os.Rename(path+".tmp", path))
		}
	}
	save(wordy("second", "second")...)
	w.awaitReason(owner, "second second")
	if w.metric(`postern_policy_info{version="`+w.policy().Version+`"}`) != 1 || strings.Count(string(w.get("/metrics").body), "postern_policy_info{") != 1 {
		t.Error("the metric names another version")
	}

	save("app.rego", "package app\nallow if input.subjct")
	testkit.Eventually(t, "the fault shows", func() bool { return w.metric(loadFailing) == 1 })
	w.awaitReason(owner, "second second")
	testkit.Eventually(t, "the fault is logged", func() bool { return strings.Contains(w.log.String(), "app.rego:2: there is no input.subjct") })

	save(wordy("third", "third")...)
	w.awaitReason(owner, "third third")
	testkit.Eventually(t, "the fault is over", func() bool { return w.metric(loadFailing) == 0 })
}

func TestPolicyAConfigMapReloads(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	dir := t.TempDir()
	project := func(word string) {
		files := wordy(word, word)
		testkit.Must(0, os.CopyFS(filepath.Join(dir, ".."+word), fstest.MapFS{files[0]: {Data: []byte(files[1])}, files[2]: {Data: []byte(files[3])}}))
		testkit.Must(0, os.Symlink(".."+word, filepath.Join(dir, "..data_tmp")))
		testkit.Must(0, os.Rename(filepath.Join(dir, "..data_tmp"), filepath.Join(dir, "..data")))
	}
	project("first")
	for _, name := range []string{"data.yaml", "app.rego"} {
		testkit.Must(0, os.Symlink(filepath.Join("..data", name), filepath.Join(dir, name)))
	}
	w := newWorld(t, withPack(dir))
	owner := w.business().owner
	project("second")
	testkit.Must(0, os.RemoveAll(filepath.Join(dir, "..first")))
	w.awaitReason(owner, "second second")
}
