package policy

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/postern/postern/policies"
)

const maxPackBytes = 16 << 20

var dataNames = []string{"data.yaml", "data.yml", "data.json"}

// source is the text of a pack's files by path, without its tests.
type source map[string]string

// BuiltIn lists the names of the packs that ship in the binary.
func BuiltIn() []string {
	entries, _ := policies.Files.ReadDir("packs") // Embedded, so it is there.
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names
}

// locate finds a built-in pack by name, or else a directory.
func locate(name string) (fs.FS, error) {
	if slices.Contains(BuiltIn(), name) {
		return fs.Sub(policies.Files, "packs/"+name)
	}
	if info, err := os.Stat(name); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%q is neither a directory nor a built-in pack (%s)", name, strings.Join(BuiltIn(), ", "))
	}
	return os.DirFS(name), nil
}

// readSource follows links, because a ConfigMap's files are links, and skips
// hidden names, which hold its older copies and editors' swap files.
func readSource(files fs.FS) (source, error) {
	found := source{}
	budget := int64(maxPackBytes)
	var visit fs.WalkDirFunc
	visit = func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		base := path.Base(name)
		if name != "." && strings.HasPrefix(base, ".") {
			if entry.IsDir() {
				return fs.SkipDir
			}
			return nil
		}
		if entry.Type()&fs.ModeSymlink != 0 {
			if target, err := fs.Stat(files, name); err == nil && target.IsDir() {
				return fs.WalkDir(files, name, visit)
			}
		}
		isRule := strings.EqualFold(path.Ext(base), ".rego") && !strings.HasSuffix(base, "_test.rego")
		if entry.IsDir() || !isRule && !slices.Contains(dataNames, base) {
			return nil
		}
		if found[name], err = readText(files, name, &budget); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return nil
	}
	return found, fs.WalkDir(files, ".", visit)
}

// readText decodes a file as its byte-order mark says, and as UTF-8 without one.
func readText(files fs.FS, name string, budget *int64) (string, error) {
	file, err := files.Open(name)
	if err != nil {
		return "", err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, *budget+1))
	if err != nil {
		return "", err
	}
	if *budget -= int64(len(raw)); *budget < 0 {
		return "", fmt.Errorf("the pack is larger than the limit of %d MiB", maxPackBytes>>20)
	}
	text, _, err := transform.String(unicode.BOMOverride(transform.Nop), string(raw))
	if err != nil {
		return "", err
	}
	// Bytes that are not UTF-8 also read as the replacement character here.
	if bad := strings.IndexFunc(text, func(r rune) bool { return r == utf8.RuneError || r == 0 }); bad >= 0 {
		return "", fmt.Errorf("line %d is not UTF-8 text: save the file as UTF-8", 1+strings.Count(text[:bad], "\n"))
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), nil
}

// takeData removes the one data file from the source and returns it.
func (s source) takeData() (name, text string, err error) {
	for _, candidate := range slices.Sorted(maps.Keys(s)) {
		if !slices.Contains(dataNames, path.Base(candidate)) {
			continue
		}
		if name != "" || path.Dir(candidate) != "." {
			return "", "", fmt.Errorf("%s: a pack has one data file, in its top directory", candidate)
		}
		name, text = candidate, s[candidate]
	}
	if name == "" {
		return "", "", errors.New("the pack has no data.yaml")
	}
	delete(s, name)
	return name, text, nil
}

// version names the content, so that replicas with the same rules report the same version.
func (s source) version() string {
	sum := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(s)) {
		fmt.Fprintf(sum, "%q %q\n", name, s[name])
	}
	return fmt.Sprintf("%x", sum.Sum(nil)[:8])
}
