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
	b.Latest = b.Status.Latest
	b.Active = b.Status.Active
	b.From = parseVersion(req.Query("version"))
	if req.Published {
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

// filesOf reads a version's files. Version zero is the pack in force, or before the first publication a pack to begin with.
func (req *request) filesOf(version int64) (policy.Files, error) {
	if version > 0 {
		content, err := req.PolicyAdmin.Content(req.ctx, req.caller, version)
		if err != nil {
			return nil, err
		}
		return content.Files, nil
	}
	if req.Published {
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
	switch button := req.Field("do"); button {
	case "restore": // The posted draft is only shown again.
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
		activate := button == "publish"
		isReady, err := b.ready(req, activate)
		if err != nil {
			return err
		}
		if isReady {
			return b.publish(req, activate)
		}
	default:
		return errUnknownButton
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
	result, err := req.PolicyAdmin.Check(req.ctx, req.caller, policyadmin.Draft{Files: b.Files})
	if err != nil {
		return err
	}
	b.Faults = result.Faults
	b.Warnings = result.Warnings
	if result.Tests != nil && len(result.Faults) == 0 {
		b.CheckResult = &result
		b.Faults = result.Tests.Failures
	}
	return nil
}

func (b *workbench) explain(req *request) error {
	p, err := b.compile(req)
	if err != nil {
		return err
	}
	question := impact.Question{Input: []byte(req.Field("input")), Role: strings.TrimSpace(req.Field("role"))}
	if asked := strings.TrimSpace(req.Field("ask")); strings.Contains(asked, " /") {
		question.Request = asked // such as "GET /api/reports"
	} else {
		question.Action = asked
	}
	answer, err := impact.Explain(req.ctx, p, question)
	if err != nil {
		return problem.New(problem.BadRequest, "%v", err)
	}
	b.Answer = &answer
	return nil
}

func (b *workbench) buildMatrix(req *request) error {
	p, err := b.compile(req)
	if err != nil {
		return err
	}
	inRules, err := p.RuleActions(req.ctx)
	if err != nil {
		return err
	}
	// The page shows the matrix transposed: roles and share levels across, and actions down.
	m := matrix{Columns: slices.DeleteFunc(impact.MatrixRows(p), func(r impact.MatrixRow) bool { return r == impact.MatrixRow{} })}
	for _, action := range impact.Actions(inRules.Names, p) {
		row := matrixRow{Action: action}
		for _, column := range m.Columns {
			cell, err := impact.CellOf(req.ctx, p, column, action)
			if err != nil {
				return err
			}
			row.Cells = append(row.Cells, cell)
		}
		m.Rows = append(m.Rows, row)
	}
	b.Matrix = &m
	return nil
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
	result, err := req.PolicyAdmin.Impact(req.ctx, req.caller, policyadmin.Draft{Files: b.Files})
	if err != nil {
		return err
	}
	b.Impact = &result
	b.Diff = diffOf(current.Files, p.Files)
	return nil
}

// ready reports whether the draft can be published. If not, the workbench has the faults or the conflicts.
func (b *workbench) ready(req *request, activate bool) (bool, error) {
	if err := b.check(req); err != nil {
		return false, err
	}
	if len(b.Faults) > 0 {
		return false, nil
	}
	versions := b.conflictingVersions(activate)
	if len(versions) == 0 || req.Field("seen") == b.Seen() {
		return true, nil
	}
	before, err := req.filesOf(b.From)
	if err != nil {
		return false, err
	}
	for _, version := range versions {
		after, err := req.filesOf(version)
		if err != nil {
			return false, err
		}
		b.Conflicts = append(b.Conflicts, conflict{Version: version, Active: version == b.Status.Active, Diff: diffOf(before, after)})
	}
	b.CheckResult = nil // The page shows the conflicts in its stead.
	return false, nil
}

// conflictingVersions are those whose changes the draft lacks, and that publishing it would pass over.
func (b *workbench) conflictingVersions(activate bool) []int64 {
	now := b.Status
	var versions []int64
	beganAsActive := b.From == now.Active
	activeHasChanged := b.Active != now.Active
	if !beganAsActive && (activate || activeHasChanged) {
		versions = append(versions, now.Active)
	}
	if b.Latest != now.Latest {
		versions = append(versions, now.Latest)
	}
	return slices.DeleteFunc(slices.Compact(versions), func(version int64) bool { return version == 0 })
}

// Seen names the state that an editor agrees to publish over, so that their consent does not cover a later change.
func (b *workbench) Seen() string { return fmt.Sprint(b.Status.Latest, " ", b.Status.Active) }

// publish stores the draft as a version, and then activates or shadows it.
func (b *workbench) publish(req *request, activate bool) error {
	publication := policyadmin.PublishRequest{Files: b.Files, Message: req.Field("message"), Activate: activate, Base: &b.Status.Latest}
	version, err := req.PolicyAdmin.Publish(req.ctx, req.caller, publication)
	if err != nil {
		return err
	}
	done := confirmation{What: "activated", A: strconv.FormatInt(version.Version, 10)}
	if !activate {
		if _, err := req.PolicyAdmin.Shadow(req.ctx, req.caller, policyadmin.Candidate{Version: version.Version}); err != nil {
			return err
		}
		done.What = "shadowed"
	}
	return req.confirm(operatorRoot+"versions", done)
}
