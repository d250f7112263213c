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

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy/packrego"
	"github.com/postern/postern/internal/platform/textfile"
	"github.com/postern/postern/policies"
)

const maxPackBytes = 16 << 20

var (
	dataNames    = []string{"data.yaml", "data.yml", "data.json"}
	errPackLarge = fmt.Errorf("the pack is larger than the limit of %d MiB", maxPackBytes>>20)
)

// Files is the text of a pack's data file, rules and tests, by path.
type Files map[string]string

// BuiltIn lists the names of the packs that ship in the binary.
func BuiltIn() []string {
	entries, _ := policies.Files.ReadDir("packs") // Embedded, so it is there.
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names
}

// Read finds a built-in pack by name, or else a directory or a bundle archive.
func Read(name string) (Files, error) {
	if slices.Contains(BuiltIn(), name) {
		root, err := fs.Sub(policies.Files, "packs/"+name)
		if err != nil {
			return nil, err
		}
		return ReadFS(root)
	}
	switch info, err := os.Stat(name); {
	case err == nil && info.IsDir():
		return ReadFS(os.DirFS(name))
	case err == nil && info.Mode().IsRegular():
		return readBundle(name)
	}
	return nil, fmt.Errorf("%q is neither a directory, a bundle archive nor a built-in pack (%s)", name, strings.Join(BuiltIn(), ", "))
}

func isHidden(name string) bool { return name != "." && strings.HasPrefix(name, ".") }

// isPackFile reports whether a path is a pack's. Hidden names hold a ConfigMap's
// older copies and editors' swap files, and backups have other endings.
func isPackFile(name string) bool {
	base := path.Base(name)
	return !slices.ContainsFunc(strings.Split(name, "/"), isHidden) && (isRego(name) || slices.Contains(dataNames, base))
}

func isRego(name string) bool { return strings.EqualFold(path.Ext(name), ".rego") }

// ReadFS reads the pack at the root of a file system. It follows links, because a ConfigMap's files are links.
func ReadFS(root fs.FS) (Files, error) {
	c := newFileCollector()
	var collect fs.WalkDirFunc
	collect = func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case isHidden(path.Base(name)) && entry.IsDir():
			return fs.SkipDir
		case isHidden(path.Base(name)) || entry.IsDir():
			return nil
		}
		if entry.Type()&fs.ModeSymlink != 0 {
			if target, err := fs.Stat(root, name); err == nil && target.IsDir() {
				return fs.WalkDir(root, name, collect)
			}
		}
		if !isPackFile(name) {
			return nil
		}
		file, err := root.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		return c.add(name, file)
	}
	if err := fs.WalkDir(root, ".", collect); err != nil {
		return nil, err
	}
	return c.files, nil
}

// Received checks and tidies files that came over the wire, as reading them from a directory would.
func Received(sent map[string]string) (Files, error) {
	c := newFileCollector()
	for _, name := range slices.Sorted(maps.Keys(sent)) {
		if !fs.ValidPath(name) || !isPackFile(name) || strings.ContainsAny(name, "\\\x00\n") {
			return nil, pack.Faults{{File: name, Message: "a pack has one data.yaml and .rego files, at relative paths that are not hidden"}}
		}
		if err := c.add(name, strings.NewReader(sent[name])); err != nil {
			return nil, err
		}
	}
	return c.files, nil
}

// fileCollector decodes a pack's files, up to the limit on their total size.
type fileCollector struct {
	files  Files
	budget int64
}

func newFileCollector() *fileCollector { return &fileCollector{Files{}, maxPackBytes} }

func (c *fileCollector) add(name string, content io.Reader) error {
	text, err := c.read(content)
	if bad, ok := errors.AsType[textfile.NotText](err); ok {
		return pack.Faults{{File: name, Line: bad.Line, Message: "this is not UTF-8 text: save the file as UTF-8"}}
	}
	if err != nil {
		return pack.Faults{{File: name, Message: err.Error()}}
	}
	c.files[name] = text
	return nil
}

func (c *fileCollector) read(content io.Reader) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(content, c.budget+1))
	c.budget -= int64(len(raw))
	if c.budget < 0 {
		return "", errPackLarge
	}
	if err != nil {
		return "", err
	}
	return textfile.Decode(raw)
}

// Names lists the paths in order.
func (f Files) Names() []string { return slices.Sorted(maps.Keys(f)) }

// DataName is the name of the one data file.
func (f Files) DataName() (name string, err error) {
	for _, candidate := range f.Names() {
		if isRego(candidate) {
			continue
		}
		if name != "" || path.Dir(candidate) != "." {
			return "", pack.Faults{{File: candidate, Message: "a pack has one data file, in its top directory"}}
		}
		name = candidate
	}
	if name == "" {
		return "", pack.Faults{{Message: "the pack has no data.yaml"}}
	}
	return name, nil
}

// digest names the content that decides, so that replicas with the same rules report the same version.
func (f Files) digest() string {
	sum := sha256.New()
	for _, files := range []Files{baseFiles(), f} {
		for _, name := range slices.DeleteFunc(files.Names(), packrego.IsTest) {
			fmt.Fprintf(sum, "%q %q\n", name, files[name])
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil)[:8])
}

func baseFiles() Files {
	base := Files{}
	for _, name := range []string{decisionFile, levelsFile} {
		text, _ := policies.Files.ReadFile(name[1:]) // Embedded, so it is there.
		base[name] = string(text)
	}
	return base
}
