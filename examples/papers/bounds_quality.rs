//! The tables of "Bounds quality for performance evaluation of computer networks" (Castel-Taleb and
//! Pekergin): three upper bounds on the probability that the ninth of ten queues is full.

use qbound::network::{Bounds, Network};
use qbound::queue::Queue;
use qbound::{Bound, Interval, Word};

use super::case::{Case, Computed};
use super::networks::{Owned, TenQueues};

const SOURCE: &str = "bounds-quality";
const BUFFERS: [u32; 9] = [20, 30, 40, 50, 60, 70, 80, 90, 100];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Named {
    Weak,
    Strong1,
    Strong2,
}

/// One column of a table. A column that two tables print is listed once.
#[derive(Clone, Copy)]
struct Column {
    method: Named,
    network: TenQueues,
    /// The rate into the ninth queue that the printed values fit.
    inflow: f64,
    /// One value for each buffer, with misprinted exponents put right.
    printed: &'static str,
    /// The value for the stated parameters, from mpmath, or `=` where the print gives it.
    ours: &'static str,
}

const COLUMNS: [Column; 13] = [
    Column {
        method: Named::Weak,
        network: TenQueues { service: 480.0, exit: 0.8, fed: 0.9 },
        inflow: 357.0,
        printed: "6.887e-4 3.560e-5 1.8439e-6 9.5501e-8 4.9463e-9 2.5618e-10 1.326e-11 6.87e-13 3.559e-14",
        ours: "6.9875e-4 3.6425e-5 1.9023e-6 9.9356e-8 5.1893e-9 2.7104e-10 1.4156e-11 7.3937e-13 3.8617e-14",
    },
    Column {
        method: Named::Strong1,
        network: TenQueues { service: 480.0, exit: 0.8, fed: 0.9 },
        inflow: 357.0,
        printed: "0.0208 0.0088 0.004 0.0018 8.9612e-4 4.2961e-4 2.06622e-4 9.9521e-5 4.7974e-5",
        ours: "2.1096e-2 8.9625e-3 = 1.9427e-3 9.3255e-4 4.5073e-4 2.1857e-4 1.0616e-4 5.1601e-5",
    },
    Column {
        method: Named::Strong1,
        network: TenQueues { service: 480.0, exit: 0.85, fed: 0.9 },
        inflow: 357.3,
        printed: "0.009 0.002 6.18e-4 1.6e-4 4.333e-5 1.14e-5 3.04e-6 8.08e-7 2.14e-7",
        ours: "= = = = = = = = =",
    },
    Column {
        method: Named::Strong1,
        network: TenQueues { service: 480.0, exit: 0.9, fed: 0.9 },
        inflow: 357.3,
        printed: "0.003 5.82e-4 8.71e-5 1.3041e-5 1.95e-6 2.92e-7 4.38e-8 6.56e-9 9.83e-10",
        ours: "= = = = = = = = =",
    },
    Column {
        method: Named::Strong2,
        network: TenQueues { service: 480.0, exit: 0.8, fed: 0.9 },
        inflow: 347.0,
        printed: "0.0015 5.9244e-5 2.3095e-6 9.0035e-8 3.5098e-9 1.3682e-10 5.3340e-12 2.0794e-13 8.106e-15",
        ours: "= 5.9450e-5 2.3202e-6 9.0556e-8 3.5343e-9 1.3794e-10 5.3835e-12 2.1011e-13 8.2003e-15",
    },
    Column {
        method: Named::Weak,
        network: TenQueues { service: 360.0, exit: 0.8, fed: 0.9 },
        inflow: 357.0,
        printed: "0.043 0.028 0.020 0.0157 0.0126 0.010 0.0086 0.00736 0.006",
        ours: "4.4120e-2 = = 1.6145e-2 1.2965e-2 = 8.9956e-3 7.6802e-3 =",
    },
    Column {
        method: Named::Strong2,
        network: TenQueues { service: 360.0, exit: 0.8, fed: 0.9 },
        inflow: 347.0,
        printed: "0.479 0.331 0.229 0.158 0.11 0.076 0.052 0.0365 0.025",
        ours: "4.8033e-1 3.3290e-1 2.3072e-1 1.5990e-1 = = 5.3231e-2 3.6892e-2 =",
    },
    Column {
        method: Named::Weak,
        network: TenQueues { service: 500.0, exit: 0.8, fed: 0.9 },
        inflow: 357.0,
        printed: "3.3938e-4 1.1676e-5 4.0206e-7 1.384e-8 4.76714e-10 1.641e-11 5.6522e-13 1.9462e-14 6.7012e-16",
        ours: "3.4442e-4 1.1950e-5 4.1493e-7 1.4408e-8 5.0030e-10 1.7373e-11 6.0325e-13 2.0947e-14 7.2737e-16",
    },
    Column {
        method: Named::Strong2,
        network: TenQueues { service: 500.0, exit: 0.8, fed: 0.9 },
        inflow: 347.0,
        printed: "6.717e-4 1.7409e-5 4.5121e-7 1.1694e-8 3.0308e-10 7.8553e-12 2.0359e-13 5.2765e-15 1.3675e-16",
        ours: "6.7327e-4 1.7470e-5 4.5330e-7 1.1762e-8 3.0519e-10 7.9189e-12 2.0548e-13 5.3316e-15 1.3834e-16",
    },
    Column {
        method: Named::Weak,
        network: TenQueues { service: 600.0, exit: 0.8, fed: 0.9 },
        inflow: 357.0,
        printed: "1.2525e-5 6.9656e-8 3.8737e-10 2.1542e-12 1.1980e-14 6.6626e-17 3.7052e-19 2.0605e-21 1.1459e-23",
        ours: "1.2722e-5 7.1346e-8 4.0012e-10 2.2439e-12 1.2584e-14 7.0574e-17 3.9579e-19 2.2196e-21 1.2448e-23",
    },
    Column {
        method: Named::Strong2,
        network: TenQueues { service: 600.0, exit: 0.8, fed: 0.9 },
        inflow: 347.0,
        printed: "1.7521e-5 7.3340e-8 3.0699e-10 1.2850e-12 5.3788e-15 2.2515e-17 9.4244e-20 3.9449e-22 1.6512e-24",
        ours: "1.7562e-5 7.3595e-8 3.0841e-10 1.2925e-12 5.4162e-15 2.2698e-17 9.5118e-20 3.9861e-22 1.6704e-24",
    },
    Column {
        method: Named::Weak,
        network: TenQueues { service: 600.0, exit: 0.8, fed: 0.8 },
        inflow: 317.33,
        printed: "1.38e-6 2.365e-9 4.04e-12 6.93e-15 1.18e-17 2.03e-20 3.48e-23 5.96e-26 1.02e-28",
        ours: "1.4038e-6 2.4243e-9 4.1868e-12 7.2306e-15 1.2487e-17 2.1566e-20 3.7244e-23 6.4320e-26 1.1108e-28",
    },
    Column {
        method: Named::Strong2,
        network: TenQueues { service: 600.0, exit: 0.8, fed: 0.8 },
        inflow: 308.55,
        printed: "1.674e-6 2.165e-9 2.80e-12 3.62e-15 4.69e-18 6.07e-21 7.85e-24 1.01e-26 1.31e-29",
        ours: "1.6654e-6 2.1492e-9 2.7735e-12 3.5792e-15 4.6190e-18 5.9608e-21 7.6924e-24 9.9270e-27 1.2811e-29",
    },
];

/// The column, the buffer, the print, and the value for the stated parameters.
const MISPRINTS: [(usize, u32, &str, &str); 5] = [
    (0, 50, "9.5501e-6", "9.9356e-8"),
    (1, 70, "4.2961e4", "4.5073e-4"),
    (1, 80, "2.06622e4", "2.1857e-4"),
    (3, 70, "2.92e7", "2.92e-7"),
    (3, 80, "4.38e8", "4.38e-8"),
];

impl Column {
    fn label(&self) -> String {
        let TenQueues { service, exit, fed }: TenQueues = self.network;
        format!("{:?}, mu9 {service}, d9 {exit}, p {fed}", self.method)
    }

    fn bound(&self, buffer: u32) -> Computed<f64> {
        let model: Owned = self.network.with_buffer(buffer);
        let mut scratch: Vec<Word> = vec![0; Network::most_scratch_words(model.queues.len())];
        let bounds: Bounds<'_> = model.network().bounds(&mut scratch)?;
        let bound: Bound = match self.method {
            Named::Weak => bounds.weak(TenQueues::NINTH)?,
            Named::Strong1 => bounds.strong1(TenQueues::NINTH)?,
            Named::Strong2 => bounds.strong2(TenQueues::NINTH)?.ok_or("not stable")?,
        };
        Ok(bound.hi())
    }

    fn case(self, buffer: u32, printed: &str) -> Case {
        Case::number(SOURCE, format!("{}, B {buffer}", self.label()), printed, move || {
            let bound: f64 = self.bound(buffer)?;
            Ok(Interval::new(bound, bound)?)
        })
    }

    /// Whether the inflow explains the print, to its last digit and 0.3%.
    fn fits_its_inflow(&self) -> Computed<bool> {
        let TenQueues { service, exit, .. }: TenQueues = self.network;
        let mut fits: bool = true;
        for (buffer, printed) in BUFFERS.into_iter().zip(self.printed.split(' ')) {
            let value: f64 = match self.method {
                Named::Weak => Queue::new(self.inflow, service, buffer)?.full().hi(),
                Named::Strong1 => Queue::new(self.inflow, service * exit, buffer)?.full().hi(),
                Named::Strong2 => (self.inflow / service).powf(f64::from(buffer)),
            };
            let (mantissa, exponent): (&str, &str) =
                printed.split_once('e').unwrap_or((printed, "0"));
            let unit: f64 = 10_f64.powi(exponent.parse::<i32>()? + 2 - mantissa.len() as i32);
            fits &= (value - printed.parse::<f64>()?).abs() < unit + 0.003 * value;
        }
        Ok(fits)
    }

    fn cases(self) -> Vec<Case> {
        let reason: String = format!("the print rounds the inflow to {}", self.inflow);
        let cells = BUFFERS.into_iter().zip(self.printed.split(' ')).zip(self.ours.split(' '));
        let mut cases: Vec<Case> = cells
            .map(|((buffer, printed), ours): ((u32, &str), &str)| match ours {
                "=" => self.case(buffer, printed),
                _ => self.case(buffer, printed).differs(ours, &reason),
            })
            .collect();
        if self.ours.contains('e') {
            let claim: String = format!("fits an inflow of {}", self.inflow);
            cases.push(Case::fact(SOURCE, self.label(), claim, move || self.fits_its_inflow()));
        }
        cases
    }
}

/// The closing table: which of Weak and Strong2 is lower, by load and buffer.
fn conclusions() -> impl Iterator<Item = Case> {
    let corners: [(&str, f64, u32, Named); 4] = [
        ("high load, large buffer", 360.0, 100, Named::Weak),
        ("high load, small buffer", 360.0, 20, Named::Weak),
        ("low load, large buffer", 600.0, 100, Named::Strong2),
        ("low load, small buffer", 600.0, 20, Named::Weak),
    ];
    corners.into_iter().map(|(label, service, buffer, best): (&str, f64, u32, Named)| {
        Case::fact(SOURCE, label, format!("{best:?} is best"), move || {
            let network: TenQueues = TenQueues { service, ..TenQueues::TABULATED };
            let bound = |method: Named| Column { method, network, ..COLUMNS[0] }.bound(buffer);
            Ok((bound(Named::Weak)? < bound(Named::Strong2)?) == (best == Named::Weak))
        })
    })
}

pub fn cases() -> Vec<Case> {
    let misprints: [Case; 5] =
        MISPRINTS.map(|(column, buffer, printed, ours): (usize, u32, &str, &str)| {
            COLUMNS[column].case(buffer, printed).differs(ours, "the exponent is misprinted")
        });
    COLUMNS.into_iter().flat_map(Column::cases).chain(misprints).chain(conclusions()).collect()
}
