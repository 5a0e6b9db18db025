package report

import (
	"bytes"
	"image/color"
	"math"
	"slices"
	"strconv"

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
	legendWidth = 120
	barWidth    = 7
	margins     = 70 // the height of the title and the axis
)

// SVG draws the table's chart.
func (t *Table) SVG() ([]byte, error) {
	p := plot.New()
	p.Title.Text, p.Title.Padding, p.X.Label.Text = t.Title, 10, t.Chart.Axis
	if t.Chart.Title != "" {
		p.Title.Text = t.Chart.Title
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = nil, color.Gray{Y: 225}
	p.Add(grid)
	p.X.Tick.Marker = plot.TickerFunc(roundTicks)

	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.Padding, legend.YOffs, legend.ThumbnailWidth = true, true, 3, -30, 12
	columns := t.drawn()
	if err := t.addBars(p, &legend, columns); err != nil {
		return nil, err
	}
	top := float64(len(t.Rows)) - 0.5
	if x := t.Chart.Baseline; x != 0 {
		line := &plotter.Line{XYs: plotter.XYs{{X: x, Y: -0.5}, {X: x, Y: top}}, LineStyle: plotter.DefaultLineStyle}
		line.Dashes = []vg.Length{4, 3}
		p.Add(line)
	}
	p.Y.Min, p.Y.Max, p.X.Min, p.X.Max = -0.5, top, 0, 1.05*p.X.Max
	for _, style := range []*text.Style{&p.Title.TextStyle, &p.X.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &legend.TextStyle} {
		style.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 10}
	}
	p.Title.TextStyle.Font.Size = 12

	svg := vgsvg.New(chartWidth, vg.Length(margins+max(120, len(t.Rows)*(len(columns)+1)*barWidth)))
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

// roundTicks marks the multiples of 1, 2 or 5 times a power of ten.
func roundTicks(_, most float64) (ticks []plot.Tick) {
	power := math.Pow(10, math.Floor(math.Log10(most/10)))
	steps := []float64{power, 2 * power, 5 * power, 10 * power}
	step := steps[max(0, slices.IndexFunc(steps, func(s float64) bool { return 10*s >= most }))]
	for i := 0.0; i <= 10 && i*step <= most; i++ {
		ticks = append(ticks, plot.Tick{Value: i * step, Label: strconv.FormatFloat(i*step, 'g', 9, 64)})
	}
	return ticks
}

// drawn returns the numbers of the columns that the chart shows.
func (t *Table) drawn() (columns []int) {
	for i, name := range t.Columns {
		if len(t.Chart.Columns) == 0 || slices.Contains(t.Chart.Columns, name) {
			columns = append(columns, i)
		}
	}
	return columns
}

// addBars lays the bars sideways, which leaves room for long labels. The axis counts upwards.
func (t *Table) addBars(p *plot.Plot, legend *plot.Legend, columns []int) error {
	rows := slices.Clone(t.Rows)
	slices.Reverse(rows)
	var labels []string
	for _, row := range rows {
		labels = append(labels, row.Label)
	}
	p.NominalY(labels...)
	for _, label := range labels { // a viewer's font may be wider than the one measured
		p.Y.Padding = max(p.Y.Padding, vg.Length(len(label)))
	}
	for n, column := range columns {
		lengths := make(plotter.Values, len(rows))
		for i, row := range rows {
			if column < len(row.Values) && !row.Values[column].missing() {
				lengths[i] = float64(row.Values[column])
			}
		}
		bars, err := plotter.NewBarChart(lengths, barWidth)
		if err != nil {
			return err
		}
		bars.Horizontal, bars.Color, bars.LineStyle.Width = true, palette[n%len(palette)], 0
		bars.Offset = barWidth * vg.Length(len(columns)-2*n-1) / 2
		p.Add(bars)
		legend.Add(t.Columns[column], bars)
	}
	return nil
}
