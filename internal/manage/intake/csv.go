package intake

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// titleLines is how far down the header may stand.
const titleLines = 50

// header is where a CSV's table begins, and how it is laid out.
type header struct {
	line      int
	separator rune
	cells     []string
	columns   map[field]int
	repeated  string
}

func newHeader(line int, separator rune, cells []string) *header {
	h := &header{line: line, separator: separator, cells: cells, columns: map[field]int{}}
	for i, cell := range cells {
		if f, known := byHeader[bare(cell)]; known {
			if _, seen := h.columns[f]; seen {
				h.repeated = f.String()
			}
			h.columns[f] = i
		}
	}
	return h
}

func (h *header) missing() (names []string) {
	for _, f := range required {
		if _, there := h.columns[f]; !there {
			names = append(names, f.String())
		}
	}
	return names
}

// findHeader takes the first line that names the required columns under any separator. It returns what follows too.
func findHeader(text string) (*header, string, error) {
	nearest := &header{}
	for number := 1; number <= titleLines && text != ""; number++ {
		var line string
		line, text, _ = strings.Cut(text, "\n")
		for _, separator := range ",;\t" {
			switch h := newHeader(number, separator, splitLeniently(line, separator)); {
			case h.missing() == nil && h.repeated != "":
				return nil, "", fmt.Errorf("line %d: two columns are the %s: remove one", number, h.repeated)
			case h.missing() == nil:
				return h, text, nil
			case len(h.columns) > len(nearest.columns):
				nearest = h
			}
		}
	}
	if nearest.line > 0 {
		return nil, "", fmt.Errorf("line %d: the header has no column for the %s", nearest.line, strings.Join(nearest.missing(), " or the "))
	}
	return nil, "", errors.New("there is no header: begin with the line `business,email,auth0_id,role`")
}

func newReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = separator, -1, separator != '\t' // It would take an empty cell's tab for a space.
	return r
}

var spaceByQuote = regexp.MustCompile(`(^|[,;\t]) +(")|(") +([,;\t]|$)`)

// splitLeniently reads one line that may have spaces around its quotes, or a quote inside a cell. It gives nil for an open quote.
func splitLeniently(line string, separator rune) []string {
	line = spaceByQuote.ReplaceAllString(line, "$1$2$3$4")
	cells, err := newReader(line, separator).Read()
	if errors.Is(err, csv.ErrBareQuote) {
		r := newReader(line, separator)
		r.LazyQuotes = true
		cells, err = r.Read()
	}
	if err != nil {
		return nil
	}
	return cells
}

func (s *Sheet) readCSV(text string) error {
	h, body, err := findHeader(text)
	if err != nil {
		return err
	}
	var ignored []string
	for _, cell := range h.cells {
		if _, known := byHeader[bare(cell)]; !known && tidy(cell) != "" {
			ignored = append(ignored, tidy(cell))
		}
	}
	s.noteIgnored(ignored)

	for r := newReader(body, h.separator); !s.full(); {
		began := r.InputOffset()
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		bad, failed := errors.AsType[*csv.ParseError](err)
		if !failed {
			line, _ := r.FieldPos(0)
			s.takeCells(h, h.line+line, cells)
		} else if cells = splitLeniently(strings.Trim(body[began:r.InputOffset()], "\n"), h.separator); cells != nil && bad.StartLine == bad.Line {
			s.takeCells(h, h.line+bad.Line, cells)
		} else {
			s.Faults.add(h.line+bad.StartLine, `a quote is not closed: put a cell between two quotes, and write one inside it as ""`)
		}
	}
	return errTooManyRows
}

func (s *Sheet) takeCells(h *header, line int, cells []string) {
	for i := range cells {
		cells[i] = tidy(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	row := Row{Line: line}
	for f, i := range h.columns {
		if i < len(cells) {
			row.Cells[f] = cells[i]
		}
	}
	isHeader := !slices.ContainsFunc(required, func(f field) bool { return bare(row.Cells[f]) != bare(h.cells[h.columns[f]]) })
	switch {
	case len(cells) > len(h.cells):
		s.Faults.add(line, "it has %d cells, and the header %d: a cell with %q in it needs quotes", len(cells), len(h.cells), h.separator)
	case len(cells) > 0 && !isHeader: // Joined exports repeat theirs.
		s.Rows = append(s.Rows, row)
	}
}
