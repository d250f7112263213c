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

func (v *request) showActivity() error {
	if !v.hasFeature(pack.FeatureActivityFeed) {
		return render(v, "activity", (*activityPage)(nil))
	}
	feed, err := v.Activity.Feed(v.ctx, v.caller, v.business(), activity.Query{Request: v.paging("cursor"), Locale: v.Words.Locale})
	if err != nil {
		return err
	}
	p, now := activityPage{Next: feed.NextCursor}, v.Now().In(v.Zone)
	for _, item := range feed.Items {
		title := v.Date(item.At)
		switch title {
		case v.Date(now):
			title = v.Words.sayOr("time.today", title)
		case v.Date(now.AddDate(0, 0, -1)):
			title = v.Words.sayOr("time.yesterday", title)
		}
		if len(p.Days) == 0 || p.Days[len(p.Days)-1].Title != title {
			p.Days = append(p.Days, activityDay{Title: title})
		}
		day := &p.Days[len(p.Days)-1]
		day.Items = append(day.Items, item)
	}
	return render(v, "activity", &p)
}
