package console

import (
	"cmp"
	"sync"
	"time"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"go.yaml.in/yaml/v3"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

var (
	supportedLanguages = []language.Tag{language.English, language.French}
	matcher            = language.NewMatcher(supportedLanguages)
)

// catalog has one language's texts.
type catalog struct {
	Locale string

	ids       []string
	localizer *i18n.Localizer
	printer   *message.Printer
}

var catalogs = sync.OnceValue(func() map[string]*catalog {
	all := map[string]*catalog{}
	for _, tag := range supportedLanguages {
		// A bundle each, so that a missing text is an error and not English.
		bundle := i18n.NewBundle(tag)
		bundle.RegisterUnmarshalFunc("yaml", yaml.Unmarshal)
		file, err := bundle.LoadMessageFileFS(files, "words/"+tag.String()+".yaml")
		if err != nil {
			panic(err) // The file is embedded, and tested.
		}
		c := &catalog{Locale: tag.String(), localizer: i18n.NewLocalizer(bundle), printer: message.NewPrinter(tag)}
		for _, m := range file.Messages {
			c.ids = append(c.ids, m.ID)
		}
		all[c.Locale] = c
	}
	return all
})

// placeholders fill a text: the arguments in order, and N the count.
type placeholders struct{ A, B, C, N string }

func placeholdersOf(args []string) placeholders {
	var all [3]string
	copy(all[:], args)
	return placeholders{A: all[0], B: all[1], C: all[2]}
}

func (c *catalog) translate(id string, args ...string) (string, error) {
	return c.localizer.Localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: placeholdersOf(args)})
}

// translateOr has a fallback, for an id that is made from a pack's or an app's own names.
func (c *catalog) translateOr(id, otherwise string) string {
	text, _ := c.translate(id) // A missing id gives an empty text.
	return cmp.Or(text, otherwise)
}

func (c *catalog) pluralize(id string, n int, args ...string) (string, error) {
	data := placeholdersOf(args)
	data.N = c.number(int64(n))
	return c.localizer.Localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: data, PluralCount: n})
}

func (c *catalog) number(n int64) string { return c.printer.Sprint(n) }

// selectLanguage picks the language: the one chosen in this browser, else a stored one that is not the default, else the browser's.
func (req *request) selectLanguage(stored string) {
	if stored == supportedLanguages[0].String() {
		stored = ""
	}
	_, best := language.MatchStrings(matcher, req.cookie(languageCookie), stored, req.http.Header.Get("Accept-Language"))
	req.Words = catalogs()[supportedLanguages[best].String()]
}

func (req *request) rememberLanguage(locale string) {
	if catalogs()[locale] != nil {
		req.setCookie(languageCookie, locale, 365*24*time.Hour)
	}
}

func (req *request) chooseLanguage() error {
	req.rememberLanguage(req.Field("language"))
	return req.redirect(safeReturnURL(req.Field("return")))
}
