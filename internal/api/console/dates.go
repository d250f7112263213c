package console

import (
	"strconv"
	"strings"
	"time"

	"github.com/postern/postern/internal/manage/problem"
)

// Date is a day in the viewer's time zone.
func (req *request) Date(at time.Time) string {
	year, month, day := at.In(req.Zone).Date()
	return strconv.Itoa(day) + " " + strings.Fields(req.Words.translateOr("time.months", ""))[month-1] + " " + strconv.Itoa(year)
}

// Clock is the time of day in the viewer's time zone.
func (req *request) Clock(at time.Time) string { return at.In(req.Zone).Format("15:04") }

// When is the date and the time.
func (req *request) When(at time.Time) string { return req.Date(at) + ", " + req.Clock(at) }

// Tomorrow is the first day that a date field may have.
func (req *request) Tomorrow() string {
	return req.Now().In(req.Zone).AddDate(0, 0, 1).Format(time.DateOnly)
}

// Distance is roughly how far a time is from now, either way.
func (req *request) Distance(at time.Time) (string, error) {
	const day = 24 * time.Hour
	switch span := at.Sub(req.Now()).Abs(); {
	case span < time.Hour:
		return req.Words.pluralize("time.minutes", max(int(span/time.Minute), 1))
	case span < 2*day:
		return req.Words.pluralize("time.hours", int(span/time.Hour))
	default:
		return req.Words.pluralize("time.days", int(span.Round(day)/day))
	}
}

// parseDay reads a date as its first moment in the viewer's time zone. An empty text gives nil.
func (req *request) parseDay(text string) (*time.Time, error) {
	if text == "" {
		return nil, nil
	}
	at, err := time.ParseInLocation(time.DateOnly, text, req.Zone)
	if err != nil {
		return nil, problem.New(problem.BadRequest, "write a date as year-month-day, such as 2030-01-31")
	}
	return &at, nil
}
