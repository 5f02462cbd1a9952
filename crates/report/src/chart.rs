//! Bar and line charts as inline SVG, drawn by `plotters`.

use plotters::coord::ranged1d::Ranged;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::axis::Axis;
use crate::number;

const WIDTH: u32 = 560;
const INK: RGBColor = RGBColor(0x22, 0x28, 0x30);
/// `plotters` divides a font's size by 1.24 to get pixels.
const FONT: (&str, u32) = ("sans-serif", 15);
const MOST_MARKERS: usize = 24;

pub const BLUE: RGBColor = RGBColor(0x00, 0x72, 0xb2);
pub const ORANGE: RGBColor = RGBColor(0xe6, 0x7e, 0x00);
pub const GREY: RGBColor = RGBColor(0xa8, 0xb0, 0xb8);

/// The colour of series number `index`.
pub fn colour(index: usize) -> RGBColor {
    const PALETTE: [RGBColor; 9] = [
        RGBColor(0x44, 0x44, 0x44),
        BLUE,
        RGBColor(0x56, 0xb4, 0xe9),
        RGBColor(0x00, 0x9e, 0x73),
        RGBColor(0x99, 0x99, 0x33),
        RGBColor(0xcc, 0x79, 0xa7),
        ORANGE,
        RGBColor(0xa5, 0x2a, 0x2a),
        RGBColor(0x66, 0x44, 0xbb),
    ];
    PALETTE[index % PALETTE.len()]
}

/// A drawn chart, and the legend that the page sets under it.
pub struct Chart {
    pub svg: String,
    pub legend: Vec<(String, RGBColor)>,
}

/// One line: its name, colour and points.
pub struct Line(pub String, pub RGBColor, pub Vec<(f64, f64)>);

/// One layer of stacked bars: its name, colour and a value for each bar.
pub struct Layer<'a>(pub &'a str, pub RGBColor, pub Vec<f64>);

type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub fn lines(x: &Axis, y: &Axis, lines: &[Line]) -> Chart {
    let svg = draw(x, y, 300, false, &|plot| {
        for Line(_, colour, points) in lines {
            plot.draw_series([PathElement::new(points.clone(), colour.stroke_width(2))])?;
            if points.len() <= MOST_MARKERS {
                plot.draw_series(points.iter().map(|&at| Circle::new(at, 3, colour.filled())))?;
            }
        }
        Ok(())
    });
    let legend = lines.iter().map(|line| (line.0.clone(), line.1));
    let legend = legend.filter(|entry| !entry.0.is_empty()).collect();
    Chart { svg, legend }
}

/// Horizontal stacked bars, the first at the top, each with its total.
pub fn bars(title: &str, names: &[String], layers: &[Layer<'_>]) -> Chart {
    let totals = (0..names.len()).map(|bar| layers.iter().map(|layer| layer.2[bar]).sum());
    bars_on(&Axis::from_zero(title, totals), names, layers, 3)
}

/// As [`bars`], on a given axis and with totals to `digits` significant digits.
pub fn bars_on(x: &Axis, names: &[String], layers: &[Layer<'_>], digits: i32) -> Chart {
    let bottom_up: Vec<_> = names.iter().rev().cloned().collect();
    let y = Axis::named("", &bottom_up, usize::MAX);
    let svg = draw(x, &y, 64 + 26 * names.len() as u32, true, &|plot| {
        for (bar, row) in (0..names.len()).rev().enumerate() {
            let (row, mut total) = (row as f64, 0.0);
            for Layer(_, colour, values) in layers {
                let left = x.range().start.max(total);
                total += values[bar];
                let corners = [(left, row - 0.34), (total, row + 0.34)];
                if values[bar] > 0.0 {
                    plot.draw_series([Rectangle::new(corners, colour.filled())])?;
                }
            }
            let style = FONT.into_font().color(&INK);
            let style = style.pos(Pos::new(HPos::Left, VPos::Center));
            let label = Text::new(number::compact(total, digits), (5, 0), style);
            plot.draw_series([EmptyElement::at((total, row)) + label])?;
        }
        Ok(())
    });
    let legend = layers.iter().map(|layer| (layer.0.to_owned(), layer.1));
    let legend = legend.filter(|entry| !entry.0.is_empty()).collect();
    Chart { svg, legend }
}

fn draw(
    x: &Axis,
    y: &Axis,
    height: u32,
    has_bars: bool,
    content: &dyn Fn(&mut Plot<'_, '_>) -> Drawn,
) -> String {
    let mut svg = String::new();
    let mut paint = || -> Drawn {
        let area = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        let mut plot = ChartBuilder::on(&area)
            .margin_top(10)
            .margin_right(if has_bars { 56 } else { 24 })
            .x_label_area_size(46)
            .y_label_area_size(y.label_width().min(WIDTH / 2) + if has_bars { 16 } else { 38 })
            .build_cartesian_2d(x.clone(), y.clone())?;
        let (x_label, y_label) = (|at: &f64| x.label(*at), |at: &f64| y.label(*at));
        let mut mesh = plot.configure_mesh();
        mesh.x_desc(&x.title)
            .y_desc(&y.title)
            .x_label_formatter(&x_label)
            .y_label_formatter(&y_label)
            .label_style(FONT.into_font().color(&INK))
            .bold_line_style(RGBColor(0xe4, 0xe7, 0xeb))
            .axis_style(RGBColor(0x80, 0x88, 0x90));
        if has_bars {
            mesh.disable_y_mesh();
        }
        mesh.draw()?;
        content(&mut plot)?;
        area.present()
    };
    paint().expect("drawing into a string cannot fail");
    svg
}
