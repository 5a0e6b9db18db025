// Command gorm-check uses GORM as a new application would, in the empty database that the PG* variables name.
package main

import (
	"errors"
	"log"
	"time"

	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

type Author struct {
	gorm.Model
	Name  string `gorm:"size:80;not null;unique"`
	Books []Book
}

type Book struct {
	ID        uint
	AuthorID  uint   `gorm:"not null;index"`
	Title     string `gorm:"uniqueIndex"`
	Price     float64
	InPrint   bool `gorm:"default:true"`
	CreatedAt time.Time
}

// laterBook is Book as the next release of the application has it.
type laterBook struct {
	Book
	Pages int `gorm:"not null;default:0"`
}

func (laterBook) TableName() string { return "books" }

func must(step string, err error) {
	if err != nil {
		log.Fatalf("%s: %v", step, err)
	}
}

func check(step string, ok bool) {
	if !ok {
		log.Fatalf("%s: wrong result", step)
	}
}

func main() {
	db, err := gorm.Open(postgres.Open(""), &gorm.Config{TranslateError: true})
	must("connect", err)
	must("first AutoMigrate", db.AutoMigrate(&Author{}, &Book{}))
	must("second AutoMigrate", db.AutoMigrate(&Author{}, &Book{}))

	ann := Author{Name: "Ann", Books: []Book{{Title: "One", Price: 1.5}, {Title: "Two", Price: 2.5}}}
	must("create", db.Create(&ann).Error)
	var got Author
	must("preload", db.Preload("Books").First(&got, "name = ?", "Ann").Error)
	check("preload", len(got.Books) == 2)
	must("update", db.Model(&ann.Books[0]).Update("price", 4).Error)
	must("upsert", db.Clauses(clause.OnConflict{Columns: []clause.Column{{Name: "title"}}, DoUpdates: clause.AssignmentColumns([]string{"price"})}).
		Create(&Book{AuthorID: ann.ID, Title: "Two", Price: 6}).Error)
	var sum float64
	must("sum", db.Model(&Book{}).Select("sum(price)").Scan(&sum).Error)
	check("sum", sum == 10)
	check("duplicate", errors.Is(db.Create(&Author{Name: "Ann"}).Error, gorm.ErrDuplicatedKey))
	check("orphan", errors.Is(db.Create(&Book{AuthorID: 999, Title: "Lost"}).Error, gorm.ErrForeignKeyViolated))

	must("transaction", db.Transaction(func(tx *gorm.DB) error {
		_ = tx.Transaction(func(tx *gorm.DB) error {
			tx.Create(&Author{Name: "Undone"})
			return errors.New("roll back")
		})
		return tx.Create(&Author{Name: "Bob"}).Error
	}))
	must("soft delete", db.Where("name = ?", "Bob").Delete(&Author{}).Error)
	var live, all int64
	db.Model(&Author{}).Count(&live)
	db.Unscoped().Model(&Author{}).Count(&all)
	check("counts", live == 1 && all == 2)

	must("AutoMigrate with a new column", db.AutoMigrate(&laterBook{}))
	m := db.Migrator()
	columns, err := m.ColumnTypes(&laterBook{})
	must("ColumnTypes", err)
	check("ColumnTypes", len(columns) == 7)
	indexes, err := m.GetIndexes(&Book{})
	must("GetIndexes", err)
	check("GetIndexes", len(indexes) >= 2 && m.HasIndex(&Book{}, "idx_books_author_id"))
	check("HasConstraint", m.HasConstraint(&Author{}, "Books"))
	must("DropTable", m.DropTable(&Book{}, &Author{}))
}
