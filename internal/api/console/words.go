package console

import (
	"cmp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"go.yaml.in/yaml/v3"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

var (
	spoken  = []language.Tag{language.English, language.French}
	matcher = language.NewMatcher(spoken)
)

// words are one language's texts.
type words struct {
	Locale string

	ids       []string
	localizer *i18n.Localizer
	printer   *message.Printer
}

var languages = sync.OnceValue(func() map[string]*words {
	all := map[string]*words{}
	for _, tag := range spoken {
		// A bundle each, so that a missing text is an error and not English.
		bundle := i18n.NewBundle(tag)
		bundle.RegisterUnmarshalFunc("yaml", yaml.Unmarshal)
		file, err := bundle.LoadMessageFileFS(files, "words/"+tag.String()+".yaml")
		if err != nil {
			panic(err) // The file is embedded, and tested.
		}
		w := &words{Locale: tag.String(), localizer: i18n.NewLocalizer(bundle), printer: message.NewPrinter(tag)}
		for _, m := range file.Messages {
			w.ids = append(w.ids, m.ID)
		}
		all[w.Locale] = w
	}
	return all
})

// blanks fill a text: the arguments in order, and N the count.
type blanks struct{ A, B, C, N string }

func blanksOf(args []string) blanks {
	var all [3]string
	copy(all[:], args)
	return blanks{A: all[0], B: all[1], C: all[2]}
}

func (w *words) say(id string, args ...string) (string, error) {
	return w.localizer.Localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: blanksOf(args)})
}

// sayOr is for an id that is made from a pack's or an app's own names.
func (w *words) sayOr(id, otherwise string) string {
	text, _ := w.say(id) // There is then no text.
	return cmp.Or(text, otherwise)
}

func (w *words) count(id string, n int, args ...string) (string, error) {
	data := blanksOf(args)
	data.N = w.number(int64(n))
	return w.localizer.Localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: data, PluralCount: n})
}

func (w *words) number(n int64) string { return w.printer.Sprint(n) }

// speak picks the language: the one chosen in this browser, else a stored one that is not the default, else the browser's.
func (v *request) speak(stored string) {
	if stored == spoken[0].String() {
		stored = ""
	}
	_, best := language.MatchStrings(matcher, v.cookie(languageCookie), stored, v.r.Header.Get("Accept-Language"))
	v.Words = languages()[spoken[best].String()]
}

func (v *request) rememberLanguage(locale string) {
	if languages()[locale] != nil {
		v.setCookie(languageCookie, locale, 365*24*time.Hour)
	}
}

func (v *request) chooseLanguage() error {
	v.rememberLanguage(v.Field("language"))
	return v.redirect(ownPage(v.Field("return")))
}

// Date is a day where the visitor is.
func (v *request) Date(at time.Time) string {
	year, month, day := at.In(v.Zone).Date()
	return strconv.Itoa(day) + " " + strings.Fields(v.Words.sayOr("time.months", ""))[month-1] + " " + strconv.Itoa(year)
}

// Clock is the time of day there.
func (v *request) Clock(at time.Time) string { return at.In(v.Zone).Format("15:04") }

// When is both.
func (v *request) When(at time.Time) string { return v.Date(at) + ", " + v.Clock(at) }

// Tomorrow is the first day that a date field may have.
func (v *request) Tomorrow() string { return v.Now().In(v.Zone).AddDate(0, 0, 1).Format(time.DateOnly) }

// Span is roughly how far a time is from now, either way.
func (v *request) Span(at time.Time) (string, error) {
	const day = 24 * time.Hour
	switch span := at.Sub(v.Now()).Abs(); {
	case span < time.Hour:
		return v.Words.count("time.minutes", max(int(span/time.Minute), 1))
	case span < 2*day:
		return v.Words.count("time.hours", int(span/time.Hour))
	default:
		return v.Words.count("time.days", int(span.Round(day)/day))
	}
}
