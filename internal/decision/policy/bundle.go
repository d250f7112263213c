package policy

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/pack"
)

// maxArchiveBytes leaves room for headers, and for what is not read, such as Wasm.
const maxArchiveBytes = 4 * maxPackBytes

// readBundle reads what `opa build` writes, or any gzipped tar of a pack's files.
func readBundle(name string) (Files, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return nil, fmt.Errorf("%q is not a bundle archive (.tar.gz): name the pack's directory", name)
	}
	limited := &io.LimitedReader{R: unzipped, N: maxArchiveBytes}
	files, err := readTar(limited)
	if limited.N == 0 { // Any other error then comes from the cut.
		return nil, fmt.Errorf("%s: %w", name, errPackLarge)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return files.withoutBase().withoutCommonDirectory()
}

// readTar collects a pack's files from an archive.
func readTar(stream io.Reader) (Files, error) {
	c := newFileCollector()
	archive := tar.NewReader(stream)
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if err := c.addMember(header, archive); err != nil {
			return nil, err
		}
	}
	// Read to the end, so that gzip's checksum shows an archive that is still being written.
	if _, err := io.Copy(io.Discard, stream); err != nil {
		return nil, err
	}
	return c.files, nil
}

func (c *fileCollector) addMember(header *tar.Header, content io.Reader) error {
	name := path.Clean("/" + header.Name)[1:]
	if !isPackFile(path.Base(name)) || header.Typeflag == tar.TypeDir {
		return nil
	}
	if _, twice := c.files[name]; twice || header.Typeflag != tar.TypeReg {
		return pack.Faults{{File: name, Message: "in an archive, a pack's file must be there once, and not as a link"}}
	}
	return c.add(name, content)
}

// withoutBase drops an unchanged copy of the base, which `opa build` needs beside a pack's tests.
func (f Files) withoutBase() Files {
	for name, text := range f {
		module, err := ast.ParseModule(name, text)
		if err != nil || module == nil {
			continue
		}
		for baseName, baseText := range baseFiles() {
			if base, _ := ast.ParseModule(baseName, baseText); module.Equal(base) {
				delete(f, name)
			}
		}
	}
	return f
}

// withoutCommonDirectory takes off the folders that the pack was in when it was archived.
// `opa build` puts the data at the top, and leaves the rules under their path.
func (f Files) withoutCommonDirectory() (Files, error) {
	var rules []string
	for _, name := range f.Names() {
		if isRego(name) || path.Dir(name) != "." {
			rules = append(rules, name)
		}
	}
	top := ""
	if len(rules) > 0 {
		top, _ = path.Split(rules[0])
	}
	for slices.ContainsFunc(rules, func(name string) bool { return !strings.HasPrefix(name, top) }) {
		top, _ = path.Split(strings.TrimSuffix(top, "/"))
	}
	inside := Files{}
	for _, name := range f.Names() {
		rest := strings.TrimPrefix(name, top)
		// In a directory it would be passed over. Here it could as well be a rule that counts.
		if _, twice := inside[rest]; twice || !isPackFile(rest) {
			return nil, pack.Faults{{File: name, Message: "leave hidden folders and second data files out of the archive"}}
		}
		inside[rest] = f[name]
	}
	return inside, nil
}
