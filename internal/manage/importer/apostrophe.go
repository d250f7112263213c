package importer

import (
	"slices"
	"strings"
)

// Auth0's CSV export puts an apostrophe before every string, so that no spreadsheet runs one as a formula.
const apostrophe = "'"

// escaped leaves out a cell between two apostrophes, which is some other tool's quoting.
func escaped(cell string) bool {
	return strings.HasPrefix(cell, apostrophe) && !strings.HasSuffix(cell, apostrophe)
}

// unescape takes those apostrophes off. No Auth0 id begins with one, so the ids tell such a file, or else all its addresses do.
func (s *Sheet) unescape() {
	idsEscaped := slices.ContainsFunc(s.Rows, func(row Row) bool { return escaped(row.Cells[auth0ID]) })
	if !idsEscaped && !s.allEscaped(email) {
		for _, row := range s.Rows {
			if escaped(row.Cells[email]) {
				s.Notes.add(row.Line, "the address begins with an apostrophe, and others do not, so it is kept: check that it belongs there")
			}
		}
		return
	}
	// A column of names may have been added by hand, and a name may begin with an apostrophe of its own.
	namesEscaped := s.allEscaped(businessName)
	rows := s.Rows[:0]
	for _, row := range s.Rows {
		name := row.Cells[businessName]
		if !namesEscaped && strings.HasPrefix(name, apostrophe) && !strings.HasPrefix(name, apostrophe+apostrophe) {
			s.Faults.add(row.Line, "the business %.80q begins with an apostrophe, as in Auth0's export, and others do not: "+
				"remove it, or write two if it is part of the name", name)
			continue
		}
		for f, cell := range row.Cells {
			row.Cells[f] = tidy(strings.TrimPrefix(cell, apostrophe))
		}
		if row.Cells != [columnCount]string{} {
			rows = append(rows, row)
		}
	}
	s.Rows = rows
	s.Notes.add(0, "cells begin with an apostrophe, as in Auth0's export, and are read without it")
}

// allEscaped reports whether every cell of a column that has a text begins with an apostrophe, and there is one.
func (s *Sheet) allEscaped(col column) bool {
	some := false
	for _, row := range s.Rows {
		if row.Cells[col] == "" {
			continue
		}
		if !strings.HasPrefix(row.Cells[col], apostrophe) {
			return false
		}
		some = true
	}
	return some
}
