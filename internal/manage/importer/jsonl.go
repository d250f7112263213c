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
	ignored, number := map[string]bool{}, 0
	for line := range strings.Lines(text) {
		if number++; tidy(line) == "" {
			continue
		}
		if row, err := readObject(tidy(line), ignored); err != nil {
			s.Faults.add(number, "%v", err)
		} else {
			s.Rows = append(s.Rows, Row{number, row})
		}
		if s.full() {
			return errTooManyRows
		}
	}
	s.noteIgnored(slices.Sorted(maps.Keys(ignored)))
	return nil
}

func readObject(line string, ignored map[string]bool) (cells [columnCount]string, _ error) {
	const mostIgnored = 100
	var members map[string]jsontext.Value
	if err := json.Unmarshal([]byte(line), &members); err != nil {
		return cells, fmt.Errorf("this is not one JSON object on one line: %s", strings.TrimPrefix(err.Error(), "jsontext: "))
	}
	var seen [columnCount]bool
	for _, name := range slices.Sorted(maps.Keys(members)) {
		switch col, known := byHeader[bare(name)]; {
		case !known && len(ignored) < mostIgnored:
			ignored[name] = true
		case !known:
		case seen[col]:
			return cells, fmt.Errorf("it gives the %s twice", col)
		case json.Unmarshal(members[name], &cells[col]) != nil:
			return cells, fmt.Errorf("the %s must be a string", col)
		default:
			seen[col], cells[col] = true, tidy(cells[col])
		}
	}
	return cells, nil
}
