package console

import (
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/activity"
)

type activityDay struct {
	Title string
	Items []activity.Item
}

type activityPage struct {
	Days []activityDay
	Next *string
}

func (req *request) showActivity() error {
	if !req.hasFeature(pack.FeatureActivityFeed) {
		return render(req, "activity", (*activityPage)(nil))
	}
	feed, err := req.Activity.Feed(req.ctx, req.caller, req.business(), activity.Query{Request: req.paging("cursor"), Locale: req.Words.Locale})
	if err != nil {
		return err
	}
	p := activityPage{Next: feed.NextCursor}
	now := req.Now().In(req.Zone)
	for _, item := range feed.Items {
		title := req.Date(item.At)
		switch title {
		case req.Date(now):
			title = req.Words.translateOr("time.today", title)
		case req.Date(now.AddDate(0, 0, -1)):
			title = req.Words.translateOr("time.yesterday", title)
		}
		if len(p.Days) == 0 || p.Days[len(p.Days)-1].Title != title {
			p.Days = append(p.Days, activityDay{Title: title})
		}
		day := &p.Days[len(p.Days)-1]
		day.Items = append(day.Items, item)
	}
	return render(req, "activity", &p)
}
