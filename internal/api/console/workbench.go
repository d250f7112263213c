package console

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/postern/postern/internal/decision/impact"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/policyadmin"
	"github.com/postern/postern/internal/manage/problem"
)

// workbench is a draft, and the outcome of the last thing that was asked about it.
type workbench struct {
	draft

	Status  policyadmin.Status
	Sources []sourceFile
	Faults  []pack.Fault
	// Warnings do not keep the draft from being published.
	Warnings []pack.Fault

	CheckResult *policyadmin.CheckResult
	Answer      *impact.Answer
	Matrix      *matrix
	Impact      *policyadmin.Impact
	Diff        []fileDiff
	// Conflicts are the versions that publishing would pass over.
	Conflicts []conflict
}

// conflict is how a version differs from the one that a draft began as.
type conflict struct {
	Version int64
	Active  bool
	Diff    []fileDiff
}

type matrixRow struct {
	Action string
	Cells  []policy.Cell
}

type matrix struct {
	Columns []impact.MatrixRow
	Rows    []matrixRow
}

func (req *request) showWorkbench() (err error) {
	b := workbench{draft: req.postedDraft()}
	if len(b.Files) > 0 { // Nothing else is asked, so that nothing else can fail and lose it.
		return b.show(req)
	}
	if b.Status, err = req.PolicyAdmin.Status(req.ctx, req.caller); err != nil {
		return err
	}
	b.Latest, b.Active = b.Status.Latest, b.Status.Active
	if b.From = parseVersion(req.Query("version")); req.Published {
		b.From = cmp.Or(b.From, b.Active, b.Latest)
	}
	if b.Files, err = req.filesOf(b.From); err != nil {
		return err
	}
	if current := req.policyInForce(); current != nil && maps.Equal(current.Files, b.Files) {
		b.Faults = current.Findings.Of(pack.Error)
		b.Warnings = current.Findings.Of(pack.Warning)
	}
	return b.show(req)
}

// filesOf gives for the version zero the pack that runs, or before the first publication one to begin with.
func (req *request) filesOf(version int64) (policy.Files, error) {
	if version > 0 {
		content, err := req.PolicyAdmin.Content(req.ctx, req.caller, version)
		return content.Files, err
	} else if req.Published {
		return policy.Read("accounting")
	}
	current, err := req.Gate.Policy(req.ctx)
	if err != nil {
		return nil, err
	}
	return current.Files, nil
}

func (b *workbench) show(req *request) error {
	b.Sources = b.sources(b.Faults)
	if _, there := b.Files[b.Open]; !there && len(b.Sources) > 0 {
		b.Open = b.Sources[0].Name
	}
	return render(req, "workbench", b)
}

func (req *request) submitWorkbench() (err error) {
	b := workbench{draft: req.postedDraft()}
	if b.Status, err = req.PolicyAdmin.Status(req.ctx, req.caller); err != nil {
		return err
	}
	switch do := req.Field("do"); do {
	case "restore":
	case "add":
		err = b.add(req.Field("new"))
	case "delete":
		err = b.delete()
	case "check":
		err = b.check(req)
	case "try":
		err = b.explain(req)
	case "matrix":
		err = b.buildMatrix(req)
	case "impact":
		err = b.measureImpact(req)
	case "publish", "shadow":
		if ready, err := b.ready(req, do == "publish"); err != nil {
			return err
		} else if ready {
			return b.publish(req, do == "publish")
		}
	default:
		err = errUnknownButton
	}
	if faults, is := errors.AsType[pack.Faults](err); is {
		b.Faults = faults
	} else if err != nil {
		return err
	}
	if len(b.Faults) > 0 {
		b.Open = cmp.Or(b.Faults[0].File, b.Open)
	}
	return b.show(req)
}

func (b *workbench) compile(req *request) (*policy.Policy, error) {
	return req.PolicyAdmin.Compile(req.ctx, policyadmin.Draft{Files: b.Files})
}

func (b *workbench) check(req *request) error {
	verdict, err := req.PolicyAdmin.Check(req.ctx, req.caller, policyadmin.Draft{Files: b.Files})
	b.Faults = verdict.Faults
	b.Warnings = verdict.Warnings
	if verdict.Tests != nil && len(verdict.Faults) == 0 {
		b.CheckResult, b.Faults = &verdict, verdict.Tests.Failures
	}
	return err
}

func (b *workbench) explain(req *request) error {
	p, err := b.compile(req)
	if err != nil {
		return err
	}
	q := impact.Question{Input: []byte(req.Field("input")), Role: strings.TrimSpace(req.Field("role")), Action: strings.TrimSpace(req.Field("ask"))}
	if strings.Contains(q.Action, " /") {
		q.Action, q.Request = "", q.Action
	}
	answer, err := impact.Explain(req.ctx, p, q)
	if b.Answer = &answer; err != nil {
		return problem.New(problem.BadRequest, "%v", err)
	}
	return nil
}

func (b *workbench) buildMatrix(req *request) error {
	p, err := b.compile(req)
	if err != nil {
		return err
	}
	ruled, err := p.RuleActions(req.ctx)
	b.Matrix = &matrix{Columns: slices.DeleteFunc(impact.MatrixRows(p), func(h impact.MatrixRow) bool { return h == impact.MatrixRow{} })}
	for _, action := range impact.Actions(ruled.Names, p) {
		row := matrixRow{action, make([]policy.Cell, len(b.Matrix.Columns))}
		for i := 0; i < len(row.Cells) && err == nil; i++ {
			row.Cells[i], err = impact.CellOf(req.ctx, p, b.Matrix.Columns[i], action)
		}
		b.Matrix.Rows = append(b.Matrix.Rows, row)
	}
	return err
}

func (b *workbench) measureImpact(req *request) error {
	p, err := b.compile(req)
	if err != nil {
		return err
	}
	current, err := req.Gate.Policy(req.ctx)
	if err != nil {
		return err
	}
	weighed, err := req.PolicyAdmin.Impact(req.ctx, req.caller, policyadmin.Draft{Files: b.Files})
	b.Impact, b.Diff = &weighed, diffOf(current.Files, p.Files)
	return err
}

// ready reports whether the draft can be published. If not, the workbench says why.
func (b *workbench) ready(req *request, activate bool) (bool, error) {
	if err := b.check(req); err != nil || len(b.Faults) > 0 {
		return false, err
	}
	now := b.Status
	var passed []int64
	if b.From != now.Active && (activate || b.Active != now.Active) {
		passed = append(passed, now.Active)
	}
	if b.Latest != now.Latest {
		passed = append(passed, now.Latest)
	}
	if passed = slices.DeleteFunc(slices.Compact(passed), func(n int64) bool { return n == 0 }); len(passed) == 0 || req.Field("seen") == b.Seen() {
		return true, nil
	}
	before, err := req.filesOf(b.From)
	for i := 0; i < len(passed) && err == nil; i++ {
		var after policy.Files
		if after, err = req.filesOf(passed[i]); err == nil {
			b.CheckResult, b.Conflicts = nil, append(b.Conflicts, conflict{passed[i], passed[i] == now.Active, diffOf(before, after)})
		}
	}
	return false, err
}

// Seen names the state that an editor agrees to publish over, so that their consent does not cover a later change.
func (b *workbench) Seen() string { return fmt.Sprint(b.Status.Latest, " ", b.Status.Active) }

func (b *workbench) publish(req *request, activate bool) error {
	version, err := req.PolicyAdmin.Publish(req.ctx, req.caller, policyadmin.PublishRequest{Files: b.Files, Message: req.Field("message"), Activate: activate, Base: &b.Status.Latest})
	done := confirmation{What: "activated", A: strconv.FormatInt(version.Version, 10)}
	if err == nil && !activate {
		done.What = "shadowed"
		_, err = req.PolicyAdmin.Shadow(req.ctx, req.caller, policyadmin.Candidate{Version: version.Version})
	}
	return req.confirm(err, operatorRoot+"versions", done)
}
