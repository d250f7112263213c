package console

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"
)

//go:embed pages static words
var files embed.FS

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
	for locale, c := range catalogs() {
		frame := template.Must(template.New("").Funcs(template.FuncMap{
			"t": c.translate, "n": c.pluralize, "or_say": c.translateOr, "number": c.number, "static": staticURL, "initial": initial,
			"deref": func(n *int) int { return *n }, "has": slices.Contains[[]string],
		}).ParseFS(files, "pages/frame/*.html"))
		for _, name := range names {
			all[locale+" "+strings.TrimSuffix(path.Base(name), ".html")] = template.Must(template.Must(frame.Clone()).ParseFS(files, name))
		}
	}
	return all
})

// render writes nothing unless the whole page can be made.
func render[T any](req *request, name string, data T) error {
	tmpl := templates()[req.Words.Locale+" "+name]
	var out bytes.Buffer
	if err := tmpl.ExecuteTemplate(&out, "frame", view[T]{request: req, Page: data, Done: req.takeConfirmation()}); err != nil {
		return fmt.Errorf("rendering %s: %w", name, err)
	}
	req.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	req.w.WriteHeader(req.status)
	_, _ = out.WriteTo(req.w) // It fails only if the browser has gone.
	return nil
}

func initial(name string) string {
	for _, r := range name {
		return strings.ToUpper(string(r))
	}
	return "?"
}
