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

	Verdict *policyadmin.CheckResult
	Answer  *impact.Answer
	Matrix  *matrix
	Impact  *policyadmin.Impact
	Diff    []fileDiff
	// Rivals are the versions that publishing would pass over.
	Rivals []conflict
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
	Holders []impact.MatrixRow
	Rows    []matrixRow
}

func (v *request) showWorkbench() (err error) {
	b := workbench{draft: v.sentDraft()}
	if len(b.Files) > 0 { // Nothing else is asked, so that nothing else can fail and lose it.
		return b.show(v)
	}
	if b.Status, err = v.PolicyAdmin.Status(v.ctx, v.caller); err != nil {
		return err
	}
	b.Latest, b.Active = b.Status.Latest, b.Status.Active
	if b.From = number(v.Query("version")); v.Published {
		b.From = cmp.Or(b.From, b.Active, b.Latest)
	}
	if b.Files, err = v.filesOf(b.From); err != nil {
		return err
	}
	if current := v.policyInForce(); current != nil && maps.Equal(current.Files, b.Files) {
		b.Faults = current.Findings.Of(pack.Error)
		b.Warnings = current.Findings.Of(pack.Warning)
	}
	return b.show(v)
}

// filesOf gives for the version zero the pack that runs, or before the first publication one to begin with.
func (v *request) filesOf(version int64) (policy.Files, error) {
	if version > 0 {
		content, err := v.PolicyAdmin.Content(v.ctx, v.caller, version)
		return content.Files, err
	} else if v.Published {
		return policy.Read("accounting")
	}
	current, err := v.Gate.Policy(v.ctx)
	if err != nil {
		return nil, err
	}
	return current.Files, nil
}

func (b *workbench) show(v *request) error {
	b.Sources = b.sources(b.Faults)
	if _, there := b.Files[b.Open]; !there && len(b.Sources) > 0 {
		b.Open = b.Sources[0].Name
	}
	return render(v, "workbench", b)
}

func (v *request) work() (err error) {
	b := workbench{draft: v.sentDraft()}
	if b.Status, err = v.PolicyAdmin.Status(v.ctx, v.caller); err != nil {
		return err
	}
	switch do := v.Field("do"); do {
	case "restore":
	case "add":
		err = b.add(v.Field("new"))
	case "delete":
		err = b.delete()
	case "check":
		err = b.check(v)
	case "try":
		err = b.try(v)
	case "matrix":
		err = b.tabulate(v)
	case "impact":
		err = b.weigh(v)
	case "publish", "shadow":
		if ready, err := b.ready(v, do == "publish"); err != nil {
			return err
		} else if ready {
			return b.publish(v, do == "publish")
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
	return b.show(v)
}

func (b *workbench) compile(v *request) (*policy.Policy, error) {
	return v.PolicyAdmin.Compile(v.ctx, policyadmin.Draft{Files: b.Files})
}

func (b *workbench) check(v *request) error {
	verdict, err := v.PolicyAdmin.Check(v.ctx, v.caller, policyadmin.Draft{Files: b.Files})
	b.Faults = verdict.Faults
	b.Warnings = verdict.Warnings
	if verdict.Tests != nil && len(verdict.Faults) == 0 {
		b.Verdict, b.Faults = &verdict, verdict.Tests.Failures
	}
	return err
}

func (b *workbench) try(v *request) error {
	p, err := b.compile(v)
	if err != nil {
		return err
	}
	q := impact.Question{Input: []byte(v.Field("input")), Role: strings.TrimSpace(v.Field("role")), Action: strings.TrimSpace(v.Field("ask"))}
	if strings.Contains(q.Action, " /") {
		q.Action, q.Request = "", q.Action
	}
	answer, err := impact.Explain(v.ctx, p, q)
	if b.Answer = &answer; err != nil {
		return problem.New(problem.BadRequest, "%v", err)
	}
	return nil
}

func (b *workbench) tabulate(v *request) error {
	p, err := b.compile(v)
	if err != nil {
		return err
	}
	ruled, err := p.RuleActions(v.ctx)
	b.Matrix = &matrix{Holders: slices.DeleteFunc(impact.MatrixRows(p), func(h impact.MatrixRow) bool { return h == impact.MatrixRow{} })}
	for _, action := range impact.Actions(ruled.Names, p) {
		row := matrixRow{action, make([]policy.Cell, len(b.Matrix.Holders))}
		for i := 0; i < len(row.Cells) && err == nil; i++ {
			row.Cells[i], err = impact.CellOf(v.ctx, p, b.Matrix.Holders[i], action)
		}
		b.Matrix.Rows = append(b.Matrix.Rows, row)
	}
	return err
}

func (b *workbench) weigh(v *request) error {
	p, err := b.compile(v)
	if err != nil {
		return err
	}
	current, err := v.Gate.Policy(v.ctx)
	if err != nil {
		return err
	}
	weighed, err := v.PolicyAdmin.Impact(v.ctx, v.caller, policyadmin.Draft{Files: b.Files})
	b.Impact, b.Diff = &weighed, diffOf(current.Files, p.Files)
	return err
}

// ready reports whether the draft can be published. If not, the workbench says why.
func (b *workbench) ready(v *request, activate bool) (bool, error) {
	if err := b.check(v); err != nil || len(b.Faults) > 0 {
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
	if passed = slices.DeleteFunc(slices.Compact(passed), func(n int64) bool { return n == 0 }); len(passed) == 0 || v.Field("seen") == b.Seen() {
		return true, nil
	}
	before, err := v.filesOf(b.From)
	for i := 0; i < len(passed) && err == nil; i++ {
		var after policy.Files
		if after, err = v.filesOf(passed[i]); err == nil {
			b.Verdict, b.Rivals = nil, append(b.Rivals, conflict{passed[i], passed[i] == now.Active, diffOf(before, after)})
		}
	}
	return false, err
}

// Seen names the state that an editor agrees to publish over, so that their consent does not cover a later change.
func (b *workbench) Seen() string { return fmt.Sprint(b.Status.Latest, " ", b.Status.Active) }

func (b *workbench) publish(v *request, activate bool) error {
	version, err := v.PolicyAdmin.Publish(v.ctx, v.caller, policyadmin.PublishRequest{Files: b.Files, Message: v.Field("message"), Activate: activate, Base: &b.Status.Latest})
	done := confirmation{What: "activated", A: strconv.FormatInt(version.Version, 10)}
	if err == nil && !activate {
		done.What = "shadowed"
		_, err = v.PolicyAdmin.Shadow(v.ctx, v.caller, policyadmin.Candidate{Version: version.Version})
	}
	return v.confirm(err, operatorRoot+"versions", done)
}
