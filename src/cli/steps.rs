//! The step flags, which unlike others count in the order that they are given.

use crate::job::Steps;
use crate::job::steps::Step;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

/// Each step's flag, the name of its value, and its help.
const FLAGS: [(&str, &str, &str); 17] = [
    ("dilate", "S", "Grow the bright parts; a half size moves the values to edges, or back"),
    ("erode", "S", "Shrink the bright parts; a half size moves the values to edges, or back"),
    ("open", "S", "Remove thin bright parts, or each label's thin parts"),
    ("close", "S", "Fill thin dark parts"),
    ("asf", "S", "Close and open at each size up to S: the general denoiser"),
    ("gradient", "S", "The dilation minus the erosion: outlines"),
    ("top-hat", "S", "What --open removes"),
    ("black-hat", "S", "What --close adds"),
    (
        "open-by-reconstruction",
        "S",
        "Remove the bright components that --open would wipe out; keep the others whole",
    ),
    (
        "close-by-reconstruction",
        "S",
        "Fill the dark components that --close would wipe out; keep the others whole",
    ),
    ("area-open", "A", "Remove bright components smaller than A"),
    ("area-close", "A", "Fill dark components smaller than A"),
    ("despeckle", "A", "--area-close, then --area-open; small regions of labels join a neighbour"),
    ("fill-holes", "", "Fill all dark components but the largest on each piece of surface"),
    ("keep-largest", "K", "Keep the K largest bright components, or regions of each label"),
    ("vote", "N", "N rounds of majority among each element and its neighbours"),
    ("fill", "VALUE", "Give elements of this value or #rrggbb colour the nearest other value"),
];

#[derive(Debug)]
pub(super) struct StepArgs(pub Steps);

impl Args for StepArgs {
    fn augment_args(command: Command) -> Command {
        command.args(FLAGS.map(|(name, value, help)| {
            let flag = Arg::new(name)
                .long(name)
                .help(help)
                .help_heading("Steps")
                .action(ArgAction::Append);
            let flag = flag.value_parser(move |text: &str| Step::parse(name, text));
            if value.is_empty() {
                flag.num_args(0).default_missing_value("")
            } else {
                flag.value_name(value).allow_negative_numbers(true)
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for StepArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |name| {
            let places = matches.indices_of(name).into_iter().flatten();
            places.zip(matches.get_many::<Step>(name).into_iter().flatten())
        };
        let mut steps: Vec<(usize, &Step)> = FLAGS.iter().flat_map(|flag| given(flag.0)).collect();
        steps.sort_by_key(|(place, _)| *place);
        Ok(Self(Steps(steps.into_iter().map(|(_, step)| *step).collect())))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}
