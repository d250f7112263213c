package notify

import (
	"cmp"
	"embed"
	htmltemplate "html/template"
	"slices"
	"strings"
	"sync"
	"text/template"
	"time"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"go.yaml.in/yaml/v3"
	"golang.org/x/text/language"

	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/mail"
)

//go:embed *.yaml layout.*
var files embed.FS

// The first is the default.
var locales = []string{"en", "fr"}

// ParseTone takes one of the [Tones], or none for the default.
func ParseTone(text string) (string, error) {
	if text = cmp.Or(text, Tones[0]); !slices.Contains(Tones, text) {
		return "", problem.New(problem.BadRequest, "tone must be one of %s", strings.Join(Tones, ", "))
	}
	return text, nil
}

// ParseLocale takes a language as browsers and people write it, such as fr-CA, and returns one of ours.
func ParseLocale(text string) (string, error) {
	base, _, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(text)), "_", "-"), "-")
	if base = cmp.Or(base, locales[0]); !slices.Contains(locales, base) {
		return "", problem.New(problem.BadRequest, "Postern has no texts in the locale %.20q: choose from %s", text, strings.Join(locales, ", "))
	}
	return base, nil
}

// When writes a time so that it reads the same in every language.
func When(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

type templates struct {
	messages *i18n.Bundle
	text     *template.Template
	html     *htmltemplate.Template
}

// Loaded at the first mail, since a replica that only decides sends none.
var loadTemplates = sync.OnceValue(func() templates {
	k := templates{
		messages: i18n.NewBundle(language.English),
		text:     template.Must(template.ParseFS(files, "layout.txt")),
		html:     htmltemplate.Must(htmltemplate.ParseFS(files, "layout.html")),
	}
	k.messages.RegisterUnmarshalFunc("yaml", yaml.Unmarshal)
	for _, locale := range locales {
		if _, err := k.messages.LoadMessageFileFS(files, locale+".yaml"); err != nil {
			panic(err) // The files are embedded, and tested.
		}
	}
	return k
})

// letter is a mail as both layouts take it. The messages yield plain text, and only the HTML layout escapes.
type letter struct {
	Language, Subject string
	Paragraphs        []string
	QuoteTitle        string
	Quote             []string
	Steps             []step
	Footer            string
}

type step struct{ Intro, Label, URL string }

func compose(n Notice) (mail.Message, error) {
	k := loadTemplates()
	localizer := i18n.NewLocalizer(k.messages, n.To.Locale)
	var fault error
	say := func(id string) string {
		text, err := localizer.Localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: n.Facts})
		fault = cmp.Or(fault, err)
		return strings.TrimSpace(text)
	}
	kind, f := string(n.Kind), n.Facts
	l := letter{Language: n.To.Locale, Subject: say(kind + ".subject"), Paragraphs: strings.Split(say(kind+".body"), "\n"), Footer: say("common.footer")}
	if f.Message != "" {
		l.QuoteTitle, l.Quote = say("invitation.message"), strings.Split(f.Message, "\n")
	}
	if f.PasswordURL != "" {
		l.Steps = []step{{say("invitation.password_intro"), say("invitation.password"), f.PasswordURL}, {say("invitation.then"), say("invitation.accept"), f.AcceptURL}}
	} else if f.AcceptURL != "" {
		l.Steps = []step{{say("invitation.sign_in"), say("invitation.accept"), f.AcceptURL}}
	}
	if l.Steps != nil {
		l.Footer = say("invitation.footer")
	}
	var text, html strings.Builder
	fault = cmp.Or(fault, k.text.Execute(&text, l), k.html.Execute(&html, l))
	return mail.Message{ID: n.ID, To: n.To.Email, Subject: l.Subject, Language: l.Language, Text: text.String(), HTML: html.String()}, fault
}
