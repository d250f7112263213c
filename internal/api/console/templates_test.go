package console

import (
	"fmt"
	"html/template"
	"io/fs"
	"path"
	"reflect"
	"strings"
	"testing"
	"text/template/parse"

	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage/sharing"
	"github.com/postern/postern/internal/manage/team"
)

// pageViews has the type that each page is rendered with.
var pageViews = map[string]reflect.Type{
	"activity":       reflect.TypeFor[view[*activityPage]](),
	"all-businesses": reflect.TypeFor[view[allBusinessesPage]](),
	"audit":          reflect.TypeFor[view[auditPage]](),
	"businesses":     reflect.TypeFor[view[businessesPage]](),
	"decisions":      reflect.TypeFor[view[trafficPage]](),
	"error":          reflect.TypeFor[view[*failure]](),
	"group":          reflect.TypeFor[view[groupPage]](),
	"groups":         reflect.TypeFor[view[[]sharing.Group]](),
	"invitation":     reflect.TypeFor[view[invitationPage]](),
	"invite":         reflect.TypeFor[view[[]roleChoice]](),
	"keyring":        reflect.TypeFor[view[*keyringPage]](),
	"keys":           reflect.TypeFor[view[keysPage]](),
	"member":         reflect.TypeFor[view[memberPage]](),
	"preferences":    reflect.TypeFor[view[team.Preferences]](),
	"remove":         reflect.TypeFor[view[memberPage]](),
	"resource":       reflect.TypeFor[view[resourcePage]](),
	"resources":      reflect.TypeFor[view[resourcesPage]](),
	"signed-out":     reflect.TypeFor[view[struct{}]](),
	"team":           reflect.TypeFor[view[teamPage]](),
	"versions":       reflect.TypeFor[view[versionsPage]](),
	"workbench":      reflect.TypeFor[view[*workbench]](),
}

// The compiler does not read templates, and a rendered page takes only some of its branches.
func TestConsoleTemplatesNameOnlyWhatTheirDataHas(t *testing.T) {
	t.Parallel()
	for _, file := range testkit.Must(fs.Glob(files, "pages/*.html")) {
		name := strings.TrimSuffix(path.Base(file), ".html")
		t.Run(name, func(t *testing.T) {
			data, isKnown := pageViews[name]
			if !isKnown {
				t.Fatal("add this page to pageViews")
			}
			for _, fault := range checkTemplate(templates()["en "+name], "frame", data) {
				t.Error(fault)
			}
		})
	}
}

func TestConsoleTemplateCheckFindsAWrongName(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ text, want string }{
		"a field":               {`{{.Place}}`, "has no Place"},
		"an unexported field":   {`{{.caller}}`, "has no caller"},
		"another type's field":  {`{{with .Viewer}}{{.Section}}{{end}}`, "has no Section"},
		"in an else":            {`{{with .Viewer}}{{else}}{{.UserID}}{{end}}`, "has no UserID"},
		"in a range":            {`{{range .Page.Conflicts}}{{.Number}}{{end}}`, "has no Number"},
		"through a variable":    {`{{with $p := .Page}}{{$p.Rivals}}{{end}}`, "has no Rivals"},
		"in an argument":        {`{{if not (print $.Nothing)}}{{end}}`, "has no Nothing"},
		"after an index":        {`{{(index .Page.Sources 0).Path}}`, "has no Path"},
		"of a method's result":  {`{{(.Pager "cursor" nil).Last}}`, "has no Last"},
		"in a called template":  {`{{define "m"}}{{.Holders}}{{end}}{{template "m" .Page.Matrix}}`, "has no Holders"},
		"a template":            {`{{template "absent" .}}`, "no template absent"},
		"a method's arguments":  {`{{.Query}}`, "takes 1 arguments"},
		"of an unknowable type": {`{{(or .Viewer .Login).Email}}`, "cannot tell"},
	} {
		t.Run(name, func(t *testing.T) {
			faults := checkTemplate(template.Must(template.New("page").Parse(c.text)), "page", pageViews["workbench"])
			if len(faults) != 1 || !strings.Contains(faults[0], c.want) {
				t.Errorf("got %q, want one fault with %q", faults, c.want)
			}
		})
	}
}

// checkTemplate follows the type of dot through every branch of a template, and through those that it calls.
func checkTemplate(set *template.Template, name string, data reflect.Type) []string {
	found := set.Lookup(name)
	if found == nil {
		return []string{"there is no template " + name}
	}
	c := templateChecker{set: set, tree: found.Tree, variables: map[string]reflect.Type{"$": data}}
	c.checkList(found.Tree.Root, data)
	return c.faults
}

// templateChecker checks one template. A nil type is one that it cannot tell, such as a function's result.
type templateChecker struct {
	set       *template.Template
	tree      *parse.Tree
	variables map[string]reflect.Type
	faults    []string
}

func (c *templateChecker) report(node parse.Node, format string, args ...any) {
	location, _ := c.tree.ErrorContext(node)
	c.faults = append(c.faults, location+": "+fmt.Sprintf(format, args...))
}

func (c *templateChecker) checkList(list *parse.ListNode, dot reflect.Type) {
	if list == nil {
		return
	}
	for _, node := range list.Nodes {
		switch n := node.(type) {
		case *parse.ActionNode:
			c.pipelineType(n.Pipe, dot)
		case *parse.IfNode:
			c.pipelineType(n.Pipe, dot)
			c.checkList(n.List, dot)
			c.checkList(n.ElseList, dot)
		case *parse.WithNode:
			c.checkList(n.List, c.pipelineType(n.Pipe, dot))
			c.checkList(n.ElseList, dot)
		case *parse.RangeNode:
			element := elementType(c.pipelineType(n.Pipe, dot))
			if declared := n.Pipe.Decl; len(declared) > 0 {
				c.variables[declared[len(declared)-1].Ident[0]] = element
			}
			c.checkList(n.List, element)
			c.checkList(n.ElseList, dot)
		case *parse.TemplateNode:
			c.faults = append(c.faults, checkTemplate(c.set, n.Name, c.pipelineType(n.Pipe, dot))...)
		}
	}
}

func (c *templateChecker) pipelineType(pipeline *parse.PipeNode, dot reflect.Type) reflect.Type {
	if pipeline == nil {
		return nil
	}
	var result reflect.Type
	for i, command := range pipeline.Cmds {
		var args []reflect.Type
		for _, arg := range command.Args[1:] {
			args = append(args, c.operandType(arg, dot, nil))
		}
		if i > 0 {
			args = append(args, result)
		}
		result = c.operandType(command.Args[0], dot, args)
	}
	for _, variable := range pipeline.Decl {
		c.variables[variable.Ident[0]] = result
	}
	return result
}

func (c *templateChecker) operandType(node parse.Node, dot reflect.Type, args []reflect.Type) reflect.Type {
	switch n := node.(type) {
	case *parse.DotNode:
		return dot
	case *parse.PipeNode:
		return c.pipelineType(n, dot)
	case *parse.FieldNode:
		return c.chainType(n, dot, n.Ident, len(args))
	case *parse.VariableNode:
		return c.chainType(n, c.variables[n.Ident[0]], n.Ident[1:], len(args))
	case *parse.ChainNode:
		return c.chainType(n, c.operandType(n.Node, dot, nil), n.Field, len(args))
	case *parse.IdentifierNode:
		if n.Ident == "index" && len(args) == 2 {
			return elementType(args[0])
		}
	}
	return nil
}

// chainType resolves names such as .A.B.C. Only the last of them is given the arguments.
func (c *templateChecker) chainType(node parse.Node, current reflect.Type, names []string, argCount int) reflect.Type {
	for i, name := range names {
		given := 0
		if i == len(names)-1 {
			given = argCount
		}
		next, err := memberType(current, name, given)
		if err != nil {
			c.report(node, "%v", err)
			return nil
		}
		current = next
	}
	return current
}

// memberType is the type of an exported field, or of a method's result.
func memberType(owner reflect.Type, name string, argCount int) (reflect.Type, error) {
	if owner == nil {
		return nil, fmt.Errorf("cannot tell which type should have %s", name)
	}
	if owner.Kind() == reflect.Pointer {
		owner = owner.Elem()
	}
	if method, found := reflect.PointerTo(owner).MethodByName(name); found {
		wanted := method.Type.NumIn() - 1 // The first is the receiver.
		if !method.Type.IsVariadic() && argCount != wanted {
			return nil, fmt.Errorf("%s takes %d arguments, not %d", name, wanted, argCount)
		}
		return method.Type.Out(0), nil
	}
	if owner.Kind() == reflect.Struct {
		if field, found := owner.FieldByName(name); found && field.IsExported() {
			return field.Type, nil
		}
	}
	return nil, fmt.Errorf("%s has no %s", owner, name)
}

func elementType(container reflect.Type) reflect.Type {
	if container == nil {
		return nil
	}
	if kind := container.Kind(); kind != reflect.Slice && kind != reflect.Array && kind != reflect.Map {
		return nil
	}
	return container.Elem()
}
