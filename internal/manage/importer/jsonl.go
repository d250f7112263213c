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

func readObject(line string, ignored map[string]bool) (cells [fields]string, _ error) {
	const mostIgnored = 100
	var members map[string]jsontext.Value
	if err := json.Unmarshal([]byte(line), &members); err != nil {
		return cells, fmt.Errorf("this is not one JSON object on one line: %s", strings.TrimPrefix(err.Error(), "jsontext: "))
	}
	var seen [fields]bool
	for _, name := range slices.Sorted(maps.Keys(members)) {
		switch f, known := byHeader[bare(name)]; {
		case !known && len(ignored) < mostIgnored:
			ignored[name] = true
		case !known:
		case seen[f]:
			return cells, fmt.Errorf("it gives the %s twice", f)
		case json.Unmarshal(members[name], &cells[f]) != nil:
			return cells, fmt.Errorf("the %s must be a string", f)
		default:
			seen[f], cells[f] = true, tidy(cells[f])
		}
	}
	return cells, nil
}
