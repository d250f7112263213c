package console

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/problem"
)

// draft is a pack that is being edited. It travels in the form, so the server keeps nothing and no answer can lose it.
type draft struct {
	Files policy.Files
	// Open is the file that is shown.
	Open string
	// From is the version that it began as. Latest and Active are those that its editor knows of.
	From, Latest, Active int64
}

const fileField = "file:"

func (req *request) postedDraft() draft {
	d := draft{
		Files:  policy.Files{},
		Open:   req.Field("open"),
		From:   parseVersion(req.Field("from")),
		Latest: parseVersion(req.Field("latest")),
		Active: parseVersion(req.Field("active")),
	}
	for field := range req.http.PostForm {
		if name, is := strings.CutPrefix(field, fileField); is {
			d.Files[name] = strings.ReplaceAll(req.Field(field), "\r\n", "\n") // Browsers send every line break so.
		}
	}
	return d
}

func (d *draft) add(name string) error {
	name = strings.TrimSpace(name)
	if _, taken := d.Files[name]; taken || !strings.HasSuffix(name, ".rego") {
		return problem.New(problem.BadRequest, "a new file needs a name of its own that ends in .rego")
	}
	d.Files[name] = "package app\n"
	d.Open = name
	return nil
}

func (d *draft) delete() error {
	if !strings.HasSuffix(d.Open, ".rego") {
		return problem.New(problem.BadRequest, "a pack needs its data file")
	}
	delete(d.Files, d.Open)
	return nil
}

type sourceLine struct {
	Number int
	Faults string
}

type sourceFile struct {
	Name, Text string
	Lines      []sourceLine
	Faulty     bool
}

// sources are the files as the editor shows them, with each fault at its line.
func (d *draft) sources(faults []pack.Fault) (all []sourceFile) {
	for _, name := range d.Files.Names() {
		f := sourceFile{Name: name, Text: d.Files[name], Lines: make([]sourceLine, strings.Count(d.Files[name], "\n")+1)}
		for i := range f.Lines {
			f.Lines[i].Number = i + 1
		}
		for _, fault := range faults {
			if fault.File == name {
				line := &f.Lines[min(max(fault.Line, 1), len(f.Lines))-1]
				f.Faulty = true
				line.Faults = cmp.Or(line.Faults, fault.Message)
			}
		}
		all = append(all, f)
	}
	return all
}

// diffLine has the kind added, removed, hunk or same.
type diffLine struct{ Kind, Text string }

type fileDiff struct {
	Name  string
	Lines []diffLine
}

func diffOf(from, to policy.Files) (changed []fileDiff) {
	both := maps.Clone(from)
	maps.Copy(both, to)
	kinds := map[byte]string{'+': "added", '-': "removed", '@': "hunk"}
	for _, name := range both.Names() {
		lines := slices.Collect(strings.Lines(string(diff.Diff("", []byte(from[name]), "", []byte(to[name])))))
		const header = 3
		if len(lines) <= header {
			continue
		}
		f := fileDiff{Name: name}
		for _, line := range lines[header:] {
			f.Lines = append(f.Lines, diffLine{cmp.Or(kinds[line[0]], "same"), strings.TrimSuffix(line, "\n")})
		}
		changed = append(changed, f)
	}
	return changed
}
