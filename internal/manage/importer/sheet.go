// Package importer brings an existing app's businesses and members in from a file, all or nothing.
package importer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/postern/postern/internal/platform/textfile"
)

// The limits of a file.
const (
	MaxBytes = 128 << 20
	MaxRows  = 1_000_000
	maxLine  = 1 << 20
)

var errTooManyRows = errors.New("the file has more than the limit of 1,000,000 rows: split it by business")

// A column is a column that is read.
type column int

const (
	businessName column = iota
	businessID
	email
	auth0ID
	role
	plan
	columnCount
)

// spellings are the headers of each column, the first as the manual has it. Case, spaces and punctuation do not count.
var spellings = [columnCount][]string{
	businessName: {"business", "business name", "company", "company name"},
	businessID:   {"business id", "business uuid", "company id"},
	email:        {"email", "email address"},
	auth0ID:      {"Auth0 id", "Auth0 user id", "sub"},
	role:         {"role"},
	plan:         {"plan"},
}

var required = []column{businessName, email, auth0ID}

func (col column) String() string { return spellings[col][0] }

var byHeader = func() map[string]column {
	known := map[string]column{}
	for f, names := range spellings {
		for _, name := range names {
			known[bare(name)] = column(f)
		}
	}
	return known
}()

// bare is a text's letters and digits, in lower case.
func bare(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}

// tidy takes off what cannot be seen around a cell.
func tidy(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

// A Row is one person in one business, as the file has it.
type Row struct {
	Line  int
	Cells [columnCount]string
}

// A Remark is about one line, or with none about the file.
type Remark struct {
	Line int
	Text string
}

// String is the remark as the report prints it.
func (r Remark) String() string {
	if r.Line == 0 {
		return r.Text
	}
	return fmt.Sprintf("line %d: %s", r.Line, r.Text)
}

// Remarks are a list of them.
type Remarks []Remark

func (rs *Remarks) add(line int, format string, args ...any) {
	*rs = append(*rs, Remark{line, fmt.Sprintf(format, args...)})
}

func (rs Remarks) inOrder() Remarks {
	return slices.SortedStableFunc(slices.Values(rs), func(a, b Remark) int { return cmp.Compare(a.Line, b.Line) })
}

// Sheet is a file that has been read.
type Sheet struct {
	Rows []Row
	// Faults are the lines that could not be read, and Notes what was assumed or left aside.
	Faults, Notes Remarks
}

// Read takes a CSV or JSON lines. The encoding may be empty. Its error is about the file as a whole.
func Read(content io.Reader, encoding string) (*Sheet, error) {
	raw, err := textfile.Bytes(content, MaxBytes)
	if err != nil {
		return nil, err
	}
	s := &Sheet{}
	text, err := s.decode(raw, encoding)
	if err != nil {
		return nil, err
	}
	number := 0
	for line := range strings.Lines(text) {
		number++
		if len(line) > maxLine {
			return nil, fmt.Errorf("line %d is longer than the limit of 1 MiB", number)
		}
	}
	switch start := tidy(text); {
	case strings.HasPrefix(start, "{"):
		err = s.readJSONLines(text)
	case strings.HasPrefix(start, "[") && strings.HasPrefix(tidy(start[1:]), "{"):
		err = errors.New("this is one JSON list: write one object on each line, as `jq -c '.[]'` does")
	default:
		err = s.readCSV(text)
	}
	if err != nil {
		return nil, err
	}
	s.unescape()
	if len(s.Rows) == 0 && s.Faults == nil {
		return nil, errors.New("the file has no rows")
	}
	return s, nil
}

func (s *Sheet) full() bool { return len(s.Rows)+len(s.Faults) > MaxRows }

func (s *Sheet) noteIgnored(names []string) {
	const shown = 20
	if names != nil {
		s.Notes.add(0, "left aside, since Postern has no such column: %.60q", names[:min(len(names), shown)])
	}
}
