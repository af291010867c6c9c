//! What reading an image warns of, and what writing it in some format loses.

use super::{Header, ImageFormat, Raster, Style};
use crate::field::{Plane, Scalar};

const FIRST_FRAME: &str = "only the first frame of the animation is read";
const DEPTH: &str = "the full bit depth";
const NO_DATA: &str = "the no-data mark";

impl Header {
    /// Warnings from reading.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = match &self.style {
            Style::Png(style) => vec![(style.is_animated, FIRST_FRAME)],
            Style::Tiff(style) => style.notes(self.encoding),
            Style::Whole(style) => vec![
                (style.is_animated, FIRST_FRAME),
                (style.lacks_end, "the JPEG has no end marker; its pixels are read all the same"),
            ],
            _ => Vec::new(),
        };
        notes.push((
            self.encoding.no_data == Some(0.0),
            "this TIFF marks black as no data, so black pixels stay as they are; \
             remove the mark with `gdal_edit -unsetnodata` if they are background",
        ));
        let channels = if let Style::Exr(style) = &self.style { style.note() } else { None };
        those_that_hold(notes).into_iter().chain(channels).collect()
    }

    /// What writing the image as `to` loses, as far as that is known without its pixels. A
    /// palette counts as lost, since only the pixels can show that they fit it.
    pub fn losses(&self, to: ImageFormat) -> Vec<String> {
        let (own, stored) = (self.encoding, to.nearest(self.encoding));
        let in_tiff = to == ImageFormat::Tiff;
        let has_extra_band = !own.is_color && own.channels.is_multiple_of(2) && !to.holds_numbers();
        let mut losses = vec![
            (own.has_alpha() && !stored.has_alpha(), "alpha"),
            (
                has_extra_band && stored.has_alpha(),
                "the meaning of the last band, which becomes alpha",
            ),
            (has_extra_band && !stored.has_alpha(), "the last band"),
            (own.tones() >= 3 && stored.tones() < 3, "colour"),
            (stored.scalar.size() < own.scalar.size(), DEPTH),
            (to == ImageFormat::Exr && is_wider_than_exr(own.scalar), DEPTH),
            (own.no_data.is_some() && !in_tiff, NO_DATA),
            (
                own.is_linear && to.holds_numbers() && to != ImageFormat::Exr,
                "the mark that the colours are linear light",
            ),
        ];
        match &self.style {
            Style::Exr(style) => {
                losses.extend(style.losses(to == ImageFormat::Exr && style.suits(own)));
            }
            Style::Png(style) => losses.extend(style.losses(to == ImageFormat::Png)),
            Style::Whole(style) => {
                losses.extend(style.losses(matches!(to, ImageFormat::Jpeg | ImageFormat::Webp)))
            }
            Style::Tiff(style) => {
                let is_untold = !in_tiff && self.restyling(to).is_none();
                losses.extend(style.losses(in_tiff));
                losses.extend([
                    (is_untold && style.has_white_zero(own.scalar), "the mark that zero is white"),
                    (
                        to == ImageFormat::Npy && style.is_premultiplied(own),
                        "the mark that colours are multiplied by alpha",
                    ),
                ]);
            }
            _ => {}
        }
        those_that_hold(losses)
    }
}

impl Raster {
    /// What writing the image as `to` loses.
    pub fn losses(&self, to: ImageFormat) -> Vec<String> {
        let mut losses = self.header_for(to).losses(to);
        let (own, planes) = (self.field.encoding, &self.field.planes);
        if to.holds_numbers() {
            let fits = |value: f64| value.is_nan() || Scalar::F32.nearest(value) == value;
            let all_fit = |plane: &Plane| (0..plane.len()).all(|i| fits(plane.get(i)));
            if to == ImageFormat::Exr && is_wider_than_exr(own.scalar) && planes.iter().all(all_fit)
            {
                losses.retain(|it| it != DEPTH);
            }
            return losses;
        }
        let may_clip = own.scalar.is_float() || own.white == 1.0;
        let ranges = planes.iter().filter(|_| may_clip).filter_map(|plane| plane.range(None));
        let [low, high] = ranges.fold([0.0f64; 2], |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let has_grays =
            |plane: &Plane| (0..plane.len()).any(|i| ![0.0, own.white].contains(&plane.get(i)));
        losses.extend(those_that_hold(vec![
            (high > own.white, &format!("values above {}", own.white)),
            (low < 0.0, "values below 0"),
            (own.no_data.is_none() && self.field.nans().is_some(), NO_DATA),
            (to == ImageFormat::Pbm && planes[..own.tones()].iter().any(has_grays), "grays"),
        ]));
        losses
    }
}

/// Whether some values of the type fit neither the floats nor the whole numbers of an EXR.
fn is_wider_than_exr(scalar: Scalar) -> bool {
    scalar.size() == 8 || scalar == Scalar::I32
}

fn those_that_hold(cases: Vec<(bool, &str)>) -> Vec<String> {
    cases.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text.into()).collect()
}
