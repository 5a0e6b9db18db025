package value

import (
	"strings"
	"time"
)

// The abbreviations are those of PostgreSQL's default set, with its meanings.
var (
	// fixedAbbreviations lists them by their minutes east of UTC.
	fixedAbbreviations = map[int]string{
		-600: "HST TAHT", -570: "MART", -540: "AKST GAMT", -480: "AKDT PST", -420: "MST PDT", -360: "CST GALT MDT",
		-300: "ACT CDT COT EST PET", -240: "AMT AST BOT EDT", -210: "NFT NST",
		-180: "ADT BRA BRT CLST GFT PMST PYST UYT WGT", -150: "NDT", -120: "BRST FNT PMDT UYST WGST",
		-60: "AZOT EGT FNST", 0: "AZOST EGST GMT UCT UT UTC WET Z ZULU", 60: "BST CET MET MEZ WAT WETDST",
		120: "BDST CEST CETDST EET IST MEST MESZ METDST SAST", 180: "EAT EEST EETDST FET IDT", 210: "IRT",
		240: "MSD MUT RET SCT", 270: "AFT", 300: "MUST MVT PKT TFT TJT UZT", 345: "NPT",
		360: "ALMT BDT BTT KGST PKST UZST XJT YEKST", 390: "MMT", 420: "ALMST CXT ICT WAST",
		480: "AWST BNT BORT CCT HKT MYT PHT WADT", 525: "ACWST", 540: "AWSST JAYT JST KST PWT ULAST WDT",
		570: "ACST CAST", 600: "AEST CHUT DDUT KDT LIGT MPT PGT TRUT YAPT", 630: "ACDT ACSST CADT LHST SADT",
		660: "AEDT AESST PONT VUT", 720: "FJT GILT MHT NZST NZT TVT WAKT WFT", 765: "CHAST", 780: "FJST NZDT TOT",
		825: "CHADT",
	}
	// zoneAbbreviations are those whose offset has changed, and is that of a zone.
	zoneAbbreviations = map[string]string{
		"AMST": "Asia/Yerevan", "ANAST": "Asia/Anadyr", "ANAT": "Asia/Anadyr", "ARST": "America/Argentina/Buenos_Aires",
		"ART": "America/Argentina/Buenos_Aires", "AZST": "Asia/Baku", "AZT": "Asia/Baku", "CKT": "Pacific/Rarotonga",
		"CLT": "America/Santiago", "DAVT": "Antarctica/Davis", "EASST": "Pacific/Easter", "EAST": "Pacific/Easter",
		"FKST": "Atlantic/Stanley", "FKT": "Atlantic/Stanley", "GEST": "Asia/Tbilisi", "GET": "Asia/Tbilisi",
		"GYT": "America/Guyana", "IOT": "Indian/Chagos", "IRKST": "Asia/Irkutsk", "IRKT": "Asia/Irkutsk",
		"KGT": "Asia/Bishkek", "KOST": "Pacific/Kosrae", "KRAST": "Asia/Krasnoyarsk", "KRAT": "Asia/Krasnoyarsk",
		"LHDT": "Australia/Lord_Howe", "LINT": "Pacific/Kiritimati", "LKT": "Asia/Colombo", "MAGST": "Asia/Magadan",
		"MAGT": "Asia/Magadan", "MAWT": "Antarctica/Mawson", "NOVST": "Asia/Novosibirsk", "NOVT": "Asia/Novosibirsk",
		"NUT": "Pacific/Niue", "OMSST": "Asia/Omsk", "OMST": "Asia/Omsk", "PETST": "Asia/Kamchatka",
		"PETT": "Asia/Kamchatka", "PYT": "America/Asuncion", "SGT": "Asia/Singapore", "TKT": "Pacific/Fakaofo",
		"TMT": "Asia/Ashgabat", "ULAT": "Asia/Ulaanbaatar", "VET": "America/Caracas", "VLAST": "Asia/Vladivostok",
		"VLAT": "Asia/Vladivostok", "VOLT": "Europe/Volgograd", "YAKST": "Asia/Yakutsk", "YAKT": "Asia/Yakutsk",
		"YEKT": "Asia/Yekaterinburg",
	}
)

var abbreviations = func() map[string]*time.Location {
	zones := map[string]*time.Location{}
	for minutes, names := range fixedAbbreviations {
		for name := range strings.FieldsSeq(names) {
			zones[name] = time.FixedZone(name, 60*minutes)
		}
	}
	return zones
}()
