package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/postern/postern/internal/manage/page"
)

//go:embed pages static words
var files embed.FS

const pageSize = 50

// view is what a template is given.
type view[T any] struct {
	*request

	Page T
	Done *confirmation
}

// templates has each page, by language and name.
var templates = sync.OnceValue(func() map[string]*template.Template {
	all := map[string]*template.Template{}
	names, _ := fs.Glob(files, "pages/*.html") // The pattern is good.
	for locale, w := range languages() {
		frame := template.Must(template.New("").Funcs(template.FuncMap{
			"t": w.say, "n": w.count, "or_say": w.sayOr, "number": w.number, "static": staticURL, "initial": initial,
			"deref": func(n *int) int { return *n }, "has": slices.Contains[[]string],
		}).ParseFS(files, "pages/frame/*.html"))
		for _, name := range names {
			all[locale+" "+strings.TrimSuffix(path.Base(name), ".html")] = template.Must(template.Must(frame.Clone()).ParseFS(files, name))
		}
	}
	return all
})

// render writes nothing unless the whole page can be made.
func render[T any](v *request, name string, data T) error {
	var out bytes.Buffer
	if err := templates()[v.Words.Locale+" "+name].ExecuteTemplate(&out, "frame", view[T]{v, data, v.confirmation()}); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(v.status)
	_, _ = out.WriteTo(v.w) // A reader who has gone cannot be told.
	return nil
}

func initial(name string) string {
	for _, r := range name {
		return strings.ToUpper(string(r))
	}
	return "?"
}

// staticVersion changes with the files, so that browsers can keep them for good.
var staticVersion = sync.OnceValue(func() string {
	hash := sha256.New()
	names, _ := fs.Glob(files, "static/*") // They are embedded.
	for _, name := range names {
		content, _ := files.ReadFile(name)
		hash.Write(content)
	}
	return fmt.Sprintf("%.6x", hash.Sum(nil))
})

func staticURL(name string) string { return root + "static/" + name + "?v=" + staticVersion() }

func serveStatic(w http.ResponseWriter, r *http.Request) {
	if r.URL.Query().Get("v") == staticVersion() {
		w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	http.ServeFileFS(w, r, files, "static/"+r.PathValue("name"))
}

// pager is the links below a list.
type pager struct{ First, Next string }

// Pager is for the list whose cursor is in a parameter.
func (v *request) Pager(parameter string, next *string) (p pager) {
	if v.Query(parameter) != "" {
		p.First = v.With(parameter, "")
	}
	if next != nil {
		p.Next = v.With(parameter, *next)
	}
	return p
}

func (v *request) paging(parameter string) page.Request {
	return page.Request{Cursor: v.Query(parameter), Limit: pageSize}
}

// everything reads a list to its end.
func everything[T any](fetch func(page.Request) (page.Page[T], error)) (all []T, _ error) {
	for request := (page.Request{Limit: 1000}); ; {
		found, err := fetch(request)
		if all = append(all, found.Items...); err != nil || found.NextCursor == nil {
			return all, err
		}
		request.Cursor = *found.NextCursor
	}
}
