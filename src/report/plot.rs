//! Plots in SVG.

use maud::{Markup, html};

const SIZE: [f64; 2] = [540.0, 340.0];
/// The room to the left of, to the right of, above and below the area.
const MARGINS: [f64; 4] = [72.0, 24.0, 34.0, 44.0];

pub struct Axis {
    pub title: &'static str,
    pub is_logarithmic: bool,
}

pub struct Series {
    pub name: &'static str,
    /// Each with its label, which may be empty.
    pub points: Vec<([f64; 2], String)>,
}

impl Axis {
    /// Round values from the least to at least `most`.
    fn ticks(&self, most: f64) -> Vec<f64> {
        if self.is_logarithmic {
            return (0..=most.max(10.0).log10().ceil() as i32).map(|power| 10.0_f64.powi(power)).collect();
        }
        let unit = 10.0_f64.powf((most.max(5.0) / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|own| own * unit)
            .into_iter()
            .find(|step| most <= 6.0 * step)
            .unwrap_or(10.0 * unit);
        (0..=(most / step).ceil().max(1.0) as u32).map(|number| f64::from(number) * step).collect()
    }

    /// How far along the axis a value is, from 0 to 1.
    fn share(&self, value: f64, ticks: &[f64]) -> f64 {
        let scale = |value: f64| if self.is_logarithmic { value.max(1.0).log10() } else { value };
        scale(value) / scale(ticks[ticks.len() - 1])
    }
}

pub fn plot(axes: [Axis; 2], series: &[Series]) -> Markup {
    let most =
        |axis: usize| series.iter().flat_map(|own| &own.points).map(|own| own.0[axis]).fold(0.0, f64::max);
    let ticks = [0, 1].map(|axis| axes[axis].ticks(most(axis)));
    let ([left, right], [top, bottom]) =
        ([MARGINS[0], SIZE[0] - MARGINS[1]], [MARGINS[2], SIZE[1] - MARGINS[3]]);
    let x = |value| (left + (right - left) * axes[0].share(value, &ticks[0])).round();
    let y = |value| (bottom - (bottom - top) * axes[1].share(value, &ticks[1])).round();
    // A label that would lie on an earlier one is left to the point's tooltip.
    let mut labelled: Vec<[f64; 2]> = Vec::new();
    let mut is_free = |[x, y]: [f64; 2]| {
        let is_free = labelled.iter().all(|other| (other[0] - x).abs() > 30.0 || (other[1] - y).abs() > 13.0);
        labelled.extend(is_free.then_some([x, y]));
        is_free
    };
    html! {
        svg.plot width=(SIZE[0]) height=(SIZE[1]) viewBox={ "0 0 " (SIZE[0]) " " (SIZE[1]) } role="img" {
            @for &tick in &ticks[0] {
                path.grid d={ "M" (x(tick)) " " (top) "V" (bottom) } {}
                text x=(x(tick)) y=(bottom + 16.0) text-anchor="middle" { (tick) }
            }
            @for &tick in &ticks[1] {
                path.grid d={ "M" (left) " " (y(tick)) "H" (right) } {}
                text x=(left - 6.0) y=(y(tick) + 4.0) text-anchor="end" { (tick) }
            }
            text x=(left.midpoint(right)) y=(SIZE[1] - 6.0) text-anchor="middle" { (axes[0].title) }
            text transform={ "translate(12 " (top.midpoint(bottom)) ") rotate(-90)" } text-anchor="middle" { (axes[1].title) }
            @for (number, own) in series.iter().enumerate() {
                g.series {
                    text x=(left + 140.0 * number as f64) y="14" { "● " (own.name) }
                    polyline points={ @for ([across, up], _) in &own.points { (x(*across)) "," (y(*up)) " " } } {}
                    @for ([across, up], label) in &own.points {
                        @let place = [x(*across), y(*up)];
                        circle cx=(place[0]) cy=(place[1]) r="3" { title { (own.name) " " (label) ": " (format!("{across:.0}, {up:.0}")) } }
                        @if !label.is_empty() && is_free(place) { text x=(place[0] + 5.0) y=(place[1] - 5.0) { (label) } }
                    }
                }
            }
        }
    }
}
