package value

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // for systems without a zone database

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Offset returns how many microseconds zone's clocks are ahead of UTC at a
// finite timestamptz. A nil zone is UTC.
func Offset(at int64, zone *time.Location) int64 {
	if zone == nil || zone == time.UTC {
		return 0
	}
	_, seconds := OfInt(at).Time().In(zone).Zone()
	return int64(seconds) * Second
}

// isFixed reports whether zone, which may be nil, has always had one offset.
func isFixed(zone *time.Location) bool {
	start, end := time.Unix(0, 0).In(cmp.Or(zone, time.UTC)).ZoneBounds()
	return start.IsZero() && end.IsZero()
}

// fromLocal returns the moment at which zone's clocks show local. A time that
// they show twice is the later one, and one that they skip is read with the
// offset from before the change.
func fromLocal(local int64, zone *time.Location) int64 {
	after := Offset(local+Day, zone)
	if Offset(local-after, zone) == after {
		return local - after
	}
	return local - Offset(local-Day, zone)
}

const (
	maxZoneHours = 167
	maxZoneName  = 255
)

// LoadZone finds the zone that a TimeZone setting names, and the setting's
// canonical spelling. A bare number is hours east of UTC.
func LoadZone(name string) (*time.Location, string, error) {
	if hours, err := strconv.ParseFloat(name, 64); err == nil && math.Abs(hours) <= maxZoneHours {
		seconds := int64(hours * 3600)
		east := string(AppendOffset(nil, seconds*Second))
		name = "<" + east + ">" + strings.NewReplacer("+", "-", "-", "+").Replace(east)
	}
	if zone, canonical := findZone(name); zone != nil {
		return zone, canonical, nil
	}
	return nil, "", sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for parameter "TimeZone": "%s"`, name)
}

// ZoneByName finds a zone named in a literal or by AT TIME ZONE, where an
// abbreviation is a fixed offset and a bare number counts west, as in POSIX.
func ZoneByName(name string) (*time.Location, error) {
	upper := strings.ToUpper(name[:min(len(name), maxZoneName+1)])
	if zone, ok := abbreviations[upper]; ok {
		return zone, nil
	}
	if zone, _ := findZone(cmp.Or(zoneAbbreviations[upper], name)); zone != nil {
		return zone, nil
	}
	// MSK has been two offsets, and was not Moscow's in summer.
	if upper == "MSK" || posixRules.MatchString(upper) {
		return nil, sqlerr.Unsupported(`the time zone "` + upper + `"`).WithHint("Use a full name, such as Europe/Moscow.")
	}
	return nil, sqlerr.New(sqlerr.InvalidParameterValue, `time zone "%s" not recognized`, name)
}

var (
	posixZone  = regexp.MustCompile(`^(?:<([^<>]*)>|([A-Z]*))([+-]?)(\d{1,3}(?::[0-5]?\d){0,2})$`)
	posixRules = regexp.MustCompile(`^[A-Z]{3,}[+-]?\d[\d:]*[A-Z]{3}`) // as in CET-1CEST
	zoneName   = regexp.MustCompile(`^[A-Za-z][\w+-]*(/[\w+-]+){0,2}$`)
	zoneWord   = regexp.MustCompile(`[A-Za-z]+`)

	// oddZoneWords are the words of zone names that are not in title case.
	oddZoneWords = strings.Fields(`ACT au BajaNorte BajaSur CDT CET CHAT ComodRivadavia CST DeNoronha
		DumontDUrville EasterIsland EDT EET es EST GB GMT HST IN LHI McMurdo MDT MET MST NSW NZ of PDT PRC
		PST ROC ROK SU UCT US UTC WET`)

	// loadedZones maps canonical names to the zones of the database.
	loadedZones sync.Map
)

// findZone tries the zone database, and then a POSIX name with a fixed offset.
func findZone(name string) (zone *time.Location, canonical string) {
	if len(name) > maxZoneName {
		return nil, ""
	}
	canonical = zoneWord.ReplaceAllStringFunc(name, spellZoneWord)
	if cached, ok := loadedZones.Load(canonical); ok {
		return cached.(*time.Location), canonical
	}
	if zoneName.MatchString(name) && canonical != "Local" {
		if zone, err := time.LoadLocation(canonical); err == nil {
			loadedZones.Store(canonical, zone)
			return zone, canonical
		}
	}
	canonical = strings.ToUpper(name)
	parts := posixZone.FindStringSubmatch(canonical)
	if parts == nil {
		return nil, ""
	}
	west, hasMinutes := parseClock(parts[4])
	if !hasMinutes {
		west = clock{hours: atoi(parts[4])}
	}
	if west.hours > maxZoneHours {
		return nil, ""
	}
	seconds := int(west.total() / Second)
	if parts[3] != "-" {
		seconds = -seconds
	}
	return time.FixedZone(parts[1]+parts[2], seconds), canonical
}

func spellZoneWord(word string) string {
	for _, odd := range oddZoneWords {
		if strings.EqualFold(word, odd) {
			return odd
		}
	}
	return strings.ToUpper(word[:1]) + strings.ToLower(word[1:])
}
