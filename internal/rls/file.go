// Package rls puts an app's own tables under row-level security while the app runs.
//
// It keeps no record of its progress. Whether a step is done is read from the catalog, so any run can be repeated.
package rls

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/postern/postern/internal/platform/textfile"
)

// MaxFileBytes is the limit of a file.
const MaxFileBytes = 1 << 20

// File says where each table's business comes from. Names are exact, and may have a schema.
type File struct {
	Format int `yaml:"format"`
	// Businesses is the table whose primary key is the business's id, if the app has one.
	Businesses string            `yaml:"businesses"`
	Tables     map[string]Source `yaml:"tables"`
	// Shared are the tables, views and functions that are meant to be the same for all businesses.
	Shared []string `yaml:"shared"`
	// Admins are the roles that are meant to bypass the policies.
	Admins []string `yaml:"admins"`
}

// Source is a column that has the business's id, or a parent and the column that refers to it.
type Source struct {
	Column string `yaml:"column"`
	Parent string `yaml:"parent"`
	Via    string `yaml:"via"`
	// Into names the column that is filled from the source, in place of business_id.
	Into string `yaml:"into"`
	// Fill allows that column to be one that the app made itself.
	Fill bool `yaml:"fill"`
}

var (
	unknownKey = regexp.MustCompile(`field (\S+) not found in type rls\.(\w+)`)
	notASource = regexp.MustCompile(`cannot unmarshal .* into (map\[string\])?rls\.\w+`)
)

// Parse reads a file, and reports all that is wrong with it.
func Parse(content io.Reader) (*File, error) {
	text, err := textfile.Read(content, MaxFileBytes)
	if err != nil {
		return nil, err
	}
	var f File
	decoder := yaml.NewDecoder(strings.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(&f); err != nil && !errors.Is(err, io.EOF) {
		return nil, rewordYAMLError(err)
	}
	if !errors.Is(decoder.Decode(new(yaml.Node)), io.EOF) {
		return nil, errors.New("there is more than one YAML document: remove the second `---`")
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	return &f, nil
}

// rewordYAMLError words the decoder's complaints without Go's type names.
func rewordYAMLError(err error) error {
	text := strings.TrimSpace(strings.TrimPrefix(strings.TrimPrefix(err.Error(), "yaml: "), "unmarshal errors:"))
	text = unknownKey.ReplaceAllStringFunc(text, func(match string) string {
		found := unknownKey.FindStringSubmatch(match)
		keys := "format, businesses, tables, shared and admins"
		if found[2] == "Source" {
			keys = "column, parent and via, and into and fill"
		}
		return fmt.Sprintf("unknown key %q: there are %s", found[1], keys)
	})
	text = notASource.ReplaceAllString(text, "expected a mapping, as in `tables: {charges: {column: business_id}}`")
	return errors.New(strings.NewReplacer("into []string", "into a list", "into bool", "into true or false", "found character that cannot start any token",
		"YAML cannot have this character here: indent with spaces, not tabs").Replace(text))
}

func (f *File) check() error {
	var faults []error
	if cmp.Or(f.Format, 1) != 1 {
		faults = append(faults, fmt.Errorf("format is %d, and this Postern reads 1", f.Format))
	}
	if len(f.Tables) == 0 {
		faults = append(faults, errors.New("it lists no tables: write, for one, `tables: {charges: {column: business_id}}`"))
	}
	for _, name := range f.names() {
		source := f.Tables[name]
		_, listed := f.Tables[source.Parent]
		var fault string
		switch {
		case (source.Column == "") == (source.Parent == ""):
			fault = "give either the column that has its business's id, or its parent"
		case source.Parent == "" && source.Via != "":
			fault = "via goes with parent"
		case source.Parent != "" && !listed:
			fault = fmt.Sprintf("its parent %s must be under tables too", source.Parent)
		case f.depth(name) > len(f.Tables):
			fault = "its parents go round in a circle, and one must have a column"
		case slices.Contains(f.Shared, name):
			fault = "it is also under shared"
		default:
			continue
		}
		faults = append(faults, fmt.Errorf("table %s: %s", name, fault))
	}
	return errors.Join(faults...)
}

// names puts parents before their children.
func (f *File) names() []string {
	depths := map[string]int{}
	for name := range f.Tables {
		depths[name] = f.depth(name)
	}
	return slices.SortedFunc(maps.Keys(depths), func(a, b string) int { return cmp.Or(depths[a]-depths[b], cmp.Compare(a, b)) })
}

// depth counts a table's ancestors. In a circle it stops at one more than there are tables.
func (f *File) depth(name string) int {
	n := 0
	for f.Tables[name].Parent != "" && n <= len(f.Tables) {
		name = f.Tables[name].Parent
		n++
	}
	return n
}
