package report

import (
	"bytes"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Chart says how to draw a table: a group of bars for each row, and a colour for each column.
type Chart struct {
	Title    string   // the table's if empty
	Axis     string   // what the bars measure
	Columns  []string // those to draw; all if empty
	Baseline float64  // where to draw a dashed line, if not zero
}

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {86, 180, 233, 255}, {230, 159, 0, 255}, {213, 94, 0, 255},
	{0, 158, 115, 255}, {204, 121, 167, 255}, {240, 228, 66, 255}, {110, 110, 110, 255},
}

const (
	chartWidth  = 720
	chartHeight = 300
	legendWidth = 120
)

// SVG draws the table's chart.
func (t *Table) SVG() ([]byte, error) {
	p := plot.New()
	p.Title.Text, p.Title.Padding, p.Y.Label.Text = t.Title, 10, t.Chart.Axis
	if t.Chart.Title != "" {
		p.Title.Text = t.Chart.Title
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 225}
	p.Add(grid)

	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.Padding, legend.YOffs, legend.ThumbnailWidth = true, true, 3, -30, 12
	if err := t.addBars(p, &legend); err != nil {
		return nil, err
	}
	if y := t.Chart.Baseline; y != 0 {
		line := plotter.NewFunction(func(float64) float64 { return y })
		line.Dashes = []vg.Length{4, 3}
		p.Add(line)
		p.Y.Max = max(p.Y.Max, y)
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = -0.5, float64(len(t.Rows))-0.5, 0, 1.05*p.Y.Max
	for _, style := range []*text.Style{&p.Title.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &legend.TextStyle} {
		style.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 10}
	}
	p.Title.TextStyle.Font.Size = 12

	svg := vgsvg.New(chartWidth, chartHeight)
	canvas := draw.New(svg)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	p.Draw(draw.Crop(canvas, 8, -legendWidth, 8, -8))
	legend.Draw(draw.Crop(canvas, chartWidth-legendWidth+8, 0, 0, 0))
	var out bytes.Buffer
	_, err := svg.WriteTo(&out)
	// Few viewers have the font that the layout was measured in; Arial has the same widths.
	return bytes.ReplaceAll(out.Bytes(), []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,sans-serif")), err
}

func (t *Table) addBars(p *plot.Plot, legend *plot.Legend) error {
	var labels []string
	for _, row := range t.Rows {
		labels = append(labels, row.Label)
	}
	p.NominalX(labels...)

	var columns []int
	for i, name := range t.Columns {
		if len(t.Chart.Columns) == 0 || slices.Contains(t.Chart.Columns, name) {
			columns = append(columns, i)
		}
	}
	width := vg.Length(min(30, (chartWidth-legendWidth-70)/float64(len(t.Rows)*(len(columns)+1))))
	for n, column := range columns {
		heights := make(plotter.Values, len(t.Rows))
		for i, row := range t.Rows {
			if column < len(row.Values) && !row.Values[column].missing() {
				heights[i] = float64(row.Values[column])
			}
		}
		bars, err := plotter.NewBarChart(heights, width)
		if err != nil {
			return err
		}
		bars.Color, bars.LineStyle.Width = palette[n%len(palette)], 0
		bars.Offset = width * vg.Length(2*n+1-len(columns)) / 2
		p.Add(bars)
		legend.Add(t.Columns[column], bars)
	}
	return nil
}
