package notify

import (
	"cmp"
	"embed"
	"fmt"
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

// DefaultLocale is the language of a member who has chosen none.
const DefaultLocale = "en"

var locales = []string{DefaultLocale, "fr"}

// ParseTone takes one of the [Tones], or none for the default.
func ParseTone(text string) (string, error) {
	text = cmp.Or(text, Tones[0])
	if !slices.Contains(Tones, text) {
		return "", problem.New(problem.BadRequest, "tone must be one of %s", strings.Join(Tones, ", "))
	}
	return text, nil
}

// ParseLocale takes a language as browsers and people write it, such as fr-CA, and returns one of ours.
func ParseLocale(text string) (string, error) {
	tag := strings.ToLower(strings.TrimSpace(text))
	base, _, _ := strings.Cut(strings.ReplaceAll(tag, "_", "-"), "-")
	base = cmp.Or(base, DefaultLocale)
	if !slices.Contains(locales, base) {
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
	t := templates{
		messages: i18n.NewBundle(language.English),
		text:     template.Must(template.ParseFS(files, "layout.txt")),
		html:     htmltemplate.Must(htmltemplate.ParseFS(files, "layout.html")),
	}
	t.messages.RegisterUnmarshalFunc("yaml", yaml.Unmarshal)
	for _, locale := range locales {
		if _, err := t.messages.LoadMessageFileFS(files, locale+".yaml"); err != nil {
			panic(err) // The files are embedded, and tested.
		}
	}
	return t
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

// translator fills in the messages of one notice. It goes on after a failure, and keeps the first.
type translator struct {
	localizer *i18n.Localizer
	facts     Facts
	err       error
}

func (tr *translator) text(id string) string {
	text, err := tr.localizer.Localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: tr.facts})
	if err != nil && tr.err == nil {
		tr.err = fmt.Errorf("translating %s: %w", id, err)
	}
	return strings.TrimSpace(text)
}

func newLetter(messages *i18n.Bundle, n Notice) (letter, error) {
	tr := translator{localizer: i18n.NewLocalizer(messages, n.To.Locale), facts: n.Facts}
	l := letter{
		Language:   n.To.Locale,
		Subject:    tr.text(string(n.Kind) + ".subject"),
		Paragraphs: strings.Split(tr.text(string(n.Kind)+".body"), "\n"),
		Footer:     tr.text("common.footer"),
	}
	if n.Facts.Message != "" {
		l.QuoteTitle = tr.text("invitation.message")
		l.Quote = strings.Split(n.Facts.Message, "\n")
	}
	switch {
	case n.Facts.PasswordURL != "":
		l.Steps = []step{
			{Intro: tr.text("invitation.password_intro"), Label: tr.text("invitation.password"), URL: n.Facts.PasswordURL},
			{Intro: tr.text("invitation.then"), Label: tr.text("invitation.accept"), URL: n.Facts.AcceptURL},
		}
	case n.Facts.AcceptURL != "":
		l.Steps = []step{{Intro: tr.text("invitation.sign_in"), Label: tr.text("invitation.accept"), URL: n.Facts.AcceptURL}}
	}
	if l.Steps != nil {
		l.Footer = tr.text("invitation.footer")
	}
	if tr.err != nil {
		return letter{}, tr.err
	}
	return l, nil
}

func compose(n Notice) (mail.Message, error) {
	t := loadTemplates()
	l, err := newLetter(t.messages, n)
	if err != nil {
		return mail.Message{}, err
	}
	var text, html strings.Builder
	if err := t.text.Execute(&text, l); err != nil {
		return mail.Message{}, fmt.Errorf("laying out the text: %w", err)
	}
	if err := t.html.Execute(&html, l); err != nil {
		return mail.Message{}, fmt.Errorf("laying out the HTML: %w", err)
	}
	return mail.Message{ID: n.ID, To: n.To.Email, Subject: l.Subject, Language: l.Language, Text: text.String(), HTML: html.String()}, nil
}
