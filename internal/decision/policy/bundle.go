package policy

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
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
	g, limited := newGatherer(), &io.LimitedReader{R: unzipped, N: maxArchiveBytes}
	for archive := tar.NewReader(limited); err == nil; {
		var header *tar.Header
		if header, err = archive.Next(); err == nil {
			err = g.addMember(header, archive)
		}
	}
	// To the end, so that gzip's checksum shows an archive that is still being written.
	if errors.Is(err, io.EOF) {
		_, err = io.Copy(io.Discard, limited)
	}
	if limited.N == 0 {
		err = errPackLarge
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return g.files.withoutBase().rooted(), nil
}

func (g *gatherer) addMember(header *tar.Header, content io.Reader) error {
	name := path.Clean("/" + header.Name)[1:]
	if !belongs(name) || header.Typeflag == tar.TypeDir {
		return nil
	}
	if _, twice := g.files[name]; twice || header.Typeflag != tar.TypeReg {
		return Faults{{File: name, Message: "in an archive, a pack's file must be there once, and not as a link"}}
	}
	return g.add(name, content)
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

// rooted takes off the one folder that all files are in, as after `tar czf pack.tar.gz pack`.
func (f Files) rooted() Files {
	var top string
	inside := Files{}
	for _, name := range f.Names() {
		folder, rest, deep := strings.Cut(name, "/")
		if !deep || top != "" && folder != top {
			return f
		}
		top, inside[rest] = folder, f[name]
	}
	return inside
}
