package importer

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

func (s *Sheet) readJSONLines(text string) error {
	ignored := map[string]bool{}
	number := 0
	for line := range strings.Lines(text) {
		number++
		if tidy(line) == "" {
			continue
		}
		if row, err := readObject(tidy(line), ignored); err != nil {
			s.Faults.add(number, "%v", err)
		} else {
			s.Rows = append(s.Rows, Row{Line: number, Cells: row})
		}
		if s.full() {
			return errTooManyRows
		}
	}
	s.noteIgnored(slices.Sorted(maps.Keys(ignored)))
	return nil
}

func readObject(line string, ignored map[string]bool) (cells [columnCount]string, _ error) {
	const maxIgnored = 100
	var members map[string]jsontext.Value
	if err := json.Unmarshal([]byte(line), &members); err != nil {
		return cells, fmt.Errorf("this is not one JSON object on one line: %s", strings.TrimPrefix(err.Error(), "jsontext: "))
	}
	var seen [columnCount]bool
	for _, name := range slices.Sorted(maps.Keys(members)) {
		col, known := byHeader[bare(name)]
		if !known {
			if len(ignored) < maxIgnored {
				ignored[name] = true
			}
			continue
		}
		if seen[col] {
			return cells, fmt.Errorf("it gives the %s twice", col)
		}
		seen[col] = true
		var cell string
		if err := json.Unmarshal(members[name], &cell); err != nil {
			return cells, fmt.Errorf("the %s must be a string", col)
		}
		cells[col] = tidy(cell)
	}
	return cells, nil
}
