package compat

import (
	"go/ast"
	"go/types"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/postern/postern/internal/dev/testkit"
)

const jobsPackage = module + "/internal/platform/jobs"

func TestCompatJobKinds(t *testing.T) {
	testkit.Slow(t)
	var present []string
	eachCall(t, func(info *types.Info, call *ast.CallExpr) {
		callee := typeutil.StaticCallee(info, call)
		if callee == nil {
			return
		}
		switch callee.FullName() {
		case jobsPackage + ".Daily":
			present = append(present, constantString(t, info, call.Args[1])+" daily")
		case jobsPackage + ".Define":
			if _, inJobs := call.Fun.(*ast.Ident); inJobs {
				return // Daily passes on its caller's name.
			}
			kind := info.TypeOf(call).(*types.Pointer).Elem().(*types.Named)
			payload := kind.TypeArgs().At(0)
			present = append(present, jsonShape(t, constantString(t, info, call.Args[1]), payload)...)
		}
	})
	testkit.KeepsReleased(t, "testdata/jobs.txt", present)
}

// storedTypes are written as JSON by one version and read by the next. The kept file has only
// the labels, so a Go name that changes is changed here and nowhere else.
var storedTypes = []struct{ label, pkg, name string }{
	{"cookie", "internal/api/console", "encryptedCookie"},
	{"done-cookie", "internal/api/console", "confirmation"},
	{"login-cookie", "internal/api/console", "loginAttempt"},
	{"session", "internal/decision/authn", "Login"},
	{"job", "internal/platform/jobs", "args"},
}

func TestCompatStoredJSON(t *testing.T) {
	testkit.Slow(t)
	var present []string
	for _, stored := range storedTypes {
		present = append(present, jsonShape(t, stored.label, serverType(t, stored.pkg, stored.name))...)
	}
	testkit.KeepsReleased(t, "testdata/stored.txt", present)
}

func serverType(t *testing.T, dir, name string) types.Type {
	t.Helper()
	for _, pkg := range serverSource(t) {
		object := pkg.Types.Scope().Lookup(name)
		if object != nil && pkg.PkgPath == module+"/"+dir {
			return object.Type()
		}
	}
	t.Fatalf("%s has no type %s: give storedTypes its new name", dir, name)
	return nil
}

// jsonShape has a line for each leaf of a type's JSON, with no name that the module's Go code gives.
func jsonShape(t *testing.T, path string, typ types.Type) []string {
	t.Helper()
	if _, generic := typ.(*types.TypeParam); generic {
		return []string{path + " any"}
	}
	if types.Unalias(typ).String() == "time.Time" {
		return []string{path + " time"}
	}
	switch typ := typ.Underlying().(type) {
	case *types.Basic:
		return []string{path + " " + typ.Name()}
	case *types.Pointer:
		return jsonShape(t, path, typ.Elem())
	case *types.Slice:
		return jsonShape(t, path+"[]", typ.Elem())
	case *types.Struct:
		return fieldShapes(t, path, typ)
	default:
		t.Fatalf("%s: jsonShape has no case for %s", path, typ)
		return nil
	}
}

func fieldShapes(t *testing.T, path string, typ *types.Struct) []string {
	t.Helper()
	var lines []string
	for i := range typ.NumFields() {
		field := typ.Field(i)
		tag := reflect.StructTag(typ.Tag(i)).Get("json")
		if !field.Exported() || tag == "-" {
			continue
		}
		name, _, _ := strings.Cut(tag, ",")
		if name == "" {
			t.Errorf("%s.%s is stored under its Go name: give it a json tag", path, field.Name())
			name = field.Name()
		}
		lines = append(lines, jsonShape(t, path+"."+name, field.Type())...)
	}
	return lines
}
