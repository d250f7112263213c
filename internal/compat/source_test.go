package compat

import (
	"errors"
	"fmt"
	"go/ast"
	"go/constant"
	"go/types"
	"sync"
	"testing"

	"golang.org/x/tools/go/packages"
)

const module = "github.com/postern/postern"

func load(mode packages.LoadMode, patterns ...string) ([]*packages.Package, error) {
	loaded, err := packages.Load(&packages.Config{Dir: "../..", Mode: mode | packages.NeedName}, patterns...)
	if err != nil {
		return nil, fmt.Errorf("load %v: %w", patterns, err)
	}
	if packages.PrintErrors(loaded) > 0 {
		return nil, errors.New("the source has the errors above")
	}
	return loaded, nil
}

// The source is read because a running server shows too little: no metric that is still unused, and no payload's type.
var loadServer = sync.OnceValues(func() ([]*packages.Package, error) {
	return load(packages.NeedSyntax|packages.NeedTypes|packages.NeedTypesInfo,
		"./internal/api/...", "./internal/decision/...", "./internal/manage/...", "./internal/platform/...", "./internal/server/...")
})

func serverSource(t *testing.T) []*packages.Package {
	t.Helper()
	source, err := loadServer()
	if err != nil {
		t.Fatal(err)
	}
	return source
}

// eachCall visits every call in the server's source.
func eachCall(t *testing.T, visit func(*types.Info, *ast.CallExpr)) {
	t.Helper()
	for _, pkg := range serverSource(t) {
		for _, file := range pkg.Syntax {
			for node := range ast.Preorder(file) {
				if call, ok := node.(*ast.CallExpr); ok {
					visit(pkg.TypesInfo, call)
				}
			}
		}
	}
}

func constantString(t *testing.T, info *types.Info, expr ast.Expr) string {
	t.Helper()
	value := info.Types[expr].Value
	if value == nil {
		t.Fatalf("%s must be a constant, so that this test can hold it", types.ExprString(expr))
	}
	return constant.StringVal(value)
}
