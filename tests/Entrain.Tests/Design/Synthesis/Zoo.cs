using MathNet.Numerics.LinearAlgebra;
using static Entrain.Tests.Design.Checks.Matrices;
using static Entrain.Tests.Design.Synthesis.Trial;

namespace Entrain.Tests.Design.Synthesis;

/// <summary>Plants and exosystems of every awkward kind. None has a tuning table.</summary>
internal static class Zoo
{
    private static readonly Trial Lag = Ratio(
        [
            [5],
        ],
        [
            [1, 1],
        ]
    );
    private static readonly Trial Servo = Ratio(
        [
            [3],
        ],
        [
            [1, 0],
            [1, 2],
        ]
    );
    private static readonly Trial Second = Ratio(
        [
            [4],
        ],
        [
            [1, 2, 4],
        ]
    );
    private static readonly Trial Notch = Ratio(
        [
            [1, 0, 1],
        ],
        [
            [1, 1],
            [1, 1],
            [1, 1],
        ]
    );
    private static readonly Trial TwoMass = Of("0 1 0 0; -100 0 100 0; 0 0 0 1; 100 0 -100 0", "0; 1; 0; 0", "1 0 0 0");
    private static readonly Trial Coupled = Of(
        "-1 0 1 0; 0 -0.8 0 0.7; 0 0 -1 0; 0 0 0 -0.7",
        "0.8 0; 0 0.6; 0 1.4; 1.2 0",
        "1 0 0 0; 0 1 0 0"
    );

    /// <summary>K. H. Johansson's quadruple tank in its non-minimum-phase setting.</summary>
    private static readonly Trial Tank = new(
        Matrix<double>.Build.DenseOfRowArrays(
            [-1 / 63.0, 0, 1 / 39.0, 0],
            [0, -1 / 91.0, 0, 1 / 56.0],
            [0, 0, -1 / 39.0, 0],
            [0, 0, 0, -1 / 56.0]
        ),
        Matrix<double>.Build.DenseOfRowArrays(
            [0.43 * 3.14 / 28, 0],
            [0, 0.34 * 3.29 / 32],
            [0, 0.66 * 3.29 / 28],
            [0.57 * 3.14 / 32, 0]
        ),
        M("0.5 0 0 0; 0 0.5 0 0")
    );

    private static readonly (double, double, double)[] FourTones =
    [
        (0.7, 0.5, 1),
        (1.5, 1.2, 1.9),
        (2.6, 2.1, 3),
        (4, 3.3, 5),
    ];

    public static IReadOnlyDictionary<string, Trial> All { get; } =
        new Dictionary<string, Trial>
        {
            ["lag"] = Lag,
            ["lag, 20 % off"] = Lag with { Error = (0.8, 1.2), Constant = true },
            ["servo, 20 % off"] = Servo with { Error = (1.2, 0.8), Constant = true },
            ["oscillator"] = Ratio(
                [
                    [1],
                ],
                [
                    [1, 0, 2.56],
                ]
            ) with
            {
                Tones = [(2, 0, 3)],
                Error = (1.1, 1),
            },
            ["slow lag"] = Ratio(
                [
                    [1],
                ],
                [
                    [100, 1],
                ]
            ) with
            {
                Constant = true,
            },
            ["slow third order"] = Ratio(
                [
                    [1],
                ],
                [
                    [20, 1],
                    [10, 1],
                    [5, 1],
                ]
            ),
            ["fast lag"] = Ratio(
                [
                    [1],
                ],
                [
                    [1e-4, 1],
                ]
            ) with
            {
                Constant = true,
            },
            ["stiff"] = Ratio(
                [
                    [1e4],
                ],
                [
                    [1, 1],
                    [1, 1e4],
                ]
            ),
            ["very stiff"] = Ratio(
                [
                    [1e10],
                ],
                [
                    [1, 0.1],
                    [1, 1e4],
                    [1, 1e6],
                ]
            ) with
            {
                Constant = true,
            },
            ["stiff, fast resonance"] = Ratio(
                [
                    [4e6],
                ],
                [
                    [1, 1],
                    [1, 40, 4e6],
                ]
            ),
            ["three fast lags"] = Ratio(
                [
                    [1e12],
                ],
                [
                    [1, 1],
                    [1, 1e4],
                    [1, 1e4],
                    [1, 1e4],
                ]
            ),
            ["motor with inductance"] = Of("0 1 0; 0 -1.0865 8487.2; 0 -9963.6 -1454545", "0; 0; 363636", "1 0 0") with
            {
                Constant = true,
            },
            ["scaled states"] = Ratio(
                    [
                        [6],
                    ],
                    [
                        [1, 1],
                        [1, 2],
                        [1, 3],
                    ]
                )
                .Rescaled(1e6, 1, 1e-6),
            ["tiny gain"] = Ratio(
                [
                    [1e-8],
                ],
                [
                    [1, 1],
                    [1, 2],
                ]
            ),
            ["huge gain"] = Ratio(
                [
                    [1e8],
                ],
                [
                    [1, 0],
                    [1, 2],
                ]
            ) with
            {
                Constant = true,
            },
            ["micrometres"] = Ratio(
                [
                    [1e-6],
                ],
                [
                    [1, 2, 4],
                ]
            ) with
            {
                Amplitude = 1e-6,
            },
            ["scaled inputs"] = Coupled with { B = Coupled.B * M("1e4 0; 0 1e-3") },
            ["one integrator"] = Chain(1) with { Constant = true },
            ["two integrators"] = Chain(2) with { Constant = true },
            ["three integrators"] = Chain(3),
            ["four integrators"] = Chain(4) with { Error = (1.02, 1.03) },
            ["five integrators"] = Chain(5) with { Error = (1, 1.03), Constant = true },
            ["six integrators"] = Chain(6) with { Error = (1, 1.03), Tones = [(1, 0.5, 1.5)], DurationS = 180 },
            ["unstable"] = Ratio(
                [
                    [2],
                ],
                [
                    [1, 0, -1],
                ]
            ) with
            {
                Constant = true,
            },
            ["fast unstable"] = Ratio(
                [
                    [100],
                ],
                [
                    [1, 0, -400],
                ]
            ),
            ["unstable oscillator"] = Ratio(
                [
                    [1],
                ],
                [
                    [1, -1, 25],
                ]
            ),
            ["inverse response"] = Ratio(
                [
                    [-1, 3],
                ],
                [
                    [1, 1],
                    [1, 2],
                ]
            ) with
            {
                Constant = true,
            },
            ["slow inverse response"] = Ratio(
                [
                    [-1, 0.3],
                ],
                [
                    [1, 1],
                    [1, 2],
                ]
            ) with
            {
                Constant = true,
                DurationS = 150,
            },
            ["complex unstable zeros"] = Ratio(
                [
                    [1, -1, 2],
                ],
                [
                    [1, 1],
                    [1, 2],
                    [1, 3],
                ]
            ),
            ["unstable with a faster zero"] = Ratio(
                [
                    [-1, 5],
                ],
                [
                    [1, -1],
                    [1, 3],
                ]
            ),
            ["unstable with a close zero"] = Ratio(
                [
                    [1, -2],
                ],
                [
                    [1, -1],
                    [1, 3],
                ]
            ) with
            {
                Error = (1.01, 1.02),
                DurationS = 150,
            },
            ["unstable with a slower zero"] = Ratio(
                [
                    [1, -1],
                ],
                [
                    [1, -4],
                    [1, 2],
                ]
            ) with
            {
                Error = (1.01, 1.02),
                DurationS = 150,
            },
            ["cart and pendulum"] = Of(
                "0 1 0 0; 0 -0.1818 2.6727 0; 0 0 0 1; 0 -0.4545 31.1818 0",
                "0; 1.8182; 0; 4.5455",
                "1 0 0 0"
            ) with
            {
                Error = (1, 1.001),
                Tones = [(1, 0.5, 1.5)],
            },
            ["dead time"] = Ratio(
                [
                    [1, -12, 48],
                ],
                [
                    [1, 12, 48],
                    [1, 1],
                ]
            ) with
            {
                Constant = true,
            },
            ["resonance in the band"] = Ratio(
                [
                    [4],
                ],
                [
                    [1, 0.004, 4],
                ]
            ) with
            {
                Tones = [(1.5, 0.5, 3)],
            },
            ["resonance above the band"] = Ratio(
                [
                    [400],
                ],
                [
                    [1, 0.2, 400],
                    [1, 1],
                ]
            ),
            ["three flexible modes"] = Ratio(
                [
                    [1, 0.1, 36],
                    [1, 0.2, 225],
                ],
                [
                    [1, 0.05, 16],
                    [1, 0.1, 100],
                    [1, 0.3, 400],
                ]
            ) with
            {
                Error = (1.02, 1.05),
            },
            ["two-mass drive"] = TwoMass with { Constant = true },
            ["two-mass drive, load side"] = TwoMass with { C = M("0 0 1 0") },
            ["two-mass drive, past its zero"] = TwoMass with
            {
                Tones = [(12, 2, 16)],
                Error = (1.02, 1.05),
                Keys = "beta0 = [3]",
            },
            ["zero in the band"] = Notch with { Keys = "beta0 = [0.5]" },
            ["tone near a zero"] = Notch with { Tones = [(1.2, 0.5, 3)], Error = (1, 1.05), DurationS = 150 },
            ["band ends at a zero"] = Notch with { Tones = [(0.6, 0.2, 1)] },
            ["band starts at a zero"] = Notch with { Tones = [(2, 1, 3)], Constant = true },
            ["band stops short of a zero"] = Notch with { Tones = [(1.5, 1.02, 2)] },
            ["zero just unstable"] = Ratio(
                [
                    [1, -0.01, 1],
                ],
                [
                    [1, 1],
                    [1, 1],
                    [1, 1],
                ]
            ),
            ["zero with some damping"] = Ratio(
                [
                    [1, 0.08, 1],
                ],
                [
                    [1, 1],
                    [1, 1],
                    [1, 1],
                ]
            ),
            ["double zero"] = Ratio(
                [
                    [1, 0, 1],
                    [1, 0, 1],
                ],
                [
                    [1, 2],
                    [1, 2],
                    [1, 2],
                    [1, 2],
                    [1, 2],
                ]
            ) with
            {
                Error = (1.02, 1.05),
            },
            ["two zeros in the band"] = Ratio(
                [
                    [1, 0, 1],
                    [1, 0, 4],
                ],
                [
                    [1, 1],
                    [1, 1],
                    [1, 2],
                    [1, 2],
                    [1, 3],
                ]
            ) with
            {
                Tones = [(3, 0.5, 4)],
                Keys = "beta0 = [0.5]",
            },
            ["zero at the origin"] = Ratio(
                [
                    [1, 0],
                ],
                [
                    [1, 1],
                    [1, 2],
                ]
            ) with
            {
                Tones = [(2, 0, 3)],
                Keys = "beta0 = [-1]",
            },
            ["slow zero"] = Ratio(
                [
                    [1, 0.05],
                ],
                [
                    [1, 1],
                    [1, 2],
                ]
            ) with
            {
                Constant = true,
            },
            ["near cancellation"] = Ratio(
                [
                    [1, 0.501],
                ],
                [
                    [1, 0.5],
                    [1, 2],
                ]
            ),
            ["feedthrough"] = Ratio(
                [
                    [0.5, 2],
                ],
                [
                    [1, 2],
                ]
            ) with
            {
                Constant = true,
            },
            ["all-pass"] = Ratio(
                [
                    [-1, 2],
                ],
                [
                    [1, 2],
                ]
            ),
            ["feedthrough alone"] = Of("-1", "1", "0") with { D = M("2"), Constant = true },
            ["uncontrollable mode"] = Of("-1 1; 0 -0.3", "1; 0", "1 1"),
            ["unobservable mode"] = Of("-1 0; 1 -0.01", "1; 1", "1 0") with { Constant = true },
            ["cancelled mode"] = Ratio(
                [
                    [1, 0.2],
                ],
                [
                    [1, 0.2],
                    [1, 1],
                    [1, 0],
                ]
            ),
            ["twin lags"] = Of("-0.4 0; 0 -0.4", "1; 2", "1 1"),
            ["wide"] = Of("0 1; 0 -1", "1 0; 0 1", "1 0") with { Constant = true, Tones = [(2, 0.1, 3)] },
            ["wide, from 0"] = Of("-1 0 0; 0 -2 1; 0 0 -3", "1 0 0; 0 0 0; 0 5 0", "1 -1 0") with
            {
                Tones = [(1, 0, 3)],
            },
            ["wide, two outputs"] = Coupled with
            {
                B = Coupled.B.Append(M("0; 0; 1; -1")),
                Tones = [(1, 0.5, 1.5), (3, 2, 4)],
                Constant = true,
            },
            ["coupled"] = Coupled with { Constant = true },
            ["coupled, four tones"] = Coupled with { Tones = FourTones, Constant = true, DurationS = 180 },
            ["mixed relative degree"] = Of(
                "-1 0 0 0; 0 0 1 0; 0 0 0 1; 0.5 0 0 0",
                "1 0; 0 0; 0 0; 0.3 1",
                "1 0 0 0; 0 1 0 0"
            ),
            ["distillation column"] = Of("-0.0133 0; 0 -0.0133", "1.17 -1.152; 1.443 -1.461", "1 0; 0 1") with
            {
                Constant = true,
                Tones = [(0.3, 0.1, 0.5)],
            },
            ["quadruple tank"] = Tank with
            {
                RateHz = 1,
                DurationS = 6000,
                Tones = [(0.02, 0.005, 0.04)],
                Constant = true,
            },
            ["quadruple tank at 10 Hz"] = Tank with { RateHz = 10, DurationS = 3000, Tones = [(0.05, 0.02, 0.1)] },
            ["twelve lags"] = Lags(12, 1) with { Tones = [(0.5, 0.3, 0.8)], Error = (1.02, 1.05), DurationS = 180 },
            ["six masses"] = Masses(6) with { Error = (1.01, 1.05), Tones = [(0.5, 0.2, 1)], DurationS = 180 },
            ["largest"] = Lags(12, 4) with { Tones = FourTones, Constant = true, DurationS = 180 },
            ["constant alone"] = Second with { Tones = [], Constant = true },
            ["known frequency"] = Second with { Tones = [(2, 2, 2)] },
            ["ramp"] = Second with { Tones = [(0, 0, 0)] },
            ["ramp in a band"] = Servo with { Tones = [(0, 0, 1)] },
            ["ramp and tone"] = Lag with { Tones = [(0, 0, 0.2), (2, 1, 3)] },
            ["four tones"] = Second with { Tones = FourTones, Constant = true, DurationS = 120 },
            ["four tones, unstable"] = Ratio(
                [
                    [2],
                ],
                [
                    [1, 0, -1],
                ]
            ) with
            {
                Tones = FourTones,
                DurationS = 120,
            },
            ["adjacent bands"] = Servo with
            {
                Tones = [(0.7, 0.5, 1), (1.5, 1.001, 2), (2.5, 2.001, 3), (3.5, 3.001, 4)],
                Constant = true,
                DurationS = 120,
            },
            ["tones at facing edges"] = Second with { Tones = [(1.4, 0.5, 1.5), (1.7, 1.6, 3)], DurationS = 180 },
            ["bands that all but touch"] = Second with { Tones = [(0.7, 0.5, 1), (2, 1.000001, 3)], Constant = true },
            ["tones far apart"] = Second with { Tones = [(0.3, 0.2, 0.5), (20, 15, 25)] },
            ["tones around a zero"] = Notch with
            {
                Tones = [(0.5, 0.3, 0.8), (2, 0.9, 3)],
                Constant = true,
                DurationS = 180,
            },
            ["wide band"] = Servo with { Tones = [(1, 0.05, 40)], Constant = true },
            ["slow tone beside a constant"] = Lag with { Tones = [(0.1, 0.01, 1)], Constant = true },
            ["slow tone at 1 kHz"] = Second with { RateHz = 1000, Tones = [(0.1, 0.05, 0.5)], DurationS = 60 },
            ["slow tones at 1 kHz"] = Servo with
            {
                RateHz = 1000,
                Tones = [(0.2, 0.1, 0.3), (0.6, 0.5, 1)],
                Constant = true,
                DurationS = 150,
            },
            ["chain at 1 kHz"] = Chain(3) with { RateHz = 1000, Tones = [(0.5, 0.2, 1)], DurationS = 60 },
            ["fast tone"] = Second with { Tones = [(50, 30, 60)] },
            ["tone near Nyquist"] = Lag with { Tones = [(200, 150, 250)] },
            ["fast tone at 1 kHz"] = Servo with { RateHz = 1000, Tones = [(100, 50, 150)], DurationS = 20 },
            ["low rate"] = Servo with { RateHz = 5, Constant = true, DurationS = 180 },
        };

    private static Trial Chain(int n) =>
        Ratio(
            [
                [1],
            ],
            [.. Enumerable.Repeat(new double[] { 1, 0 }, n)]
        );

    /// <summary>Rows of lags, one per input and output, each leaking into the next row.</summary>
    private static Trial Lags(int n, int rows)
    {
        int length = n / rows;
        double Rate(int i) => 2 + (0.5 * (i % 5));
        return new Trial(Matrix<double>.Build.Dense(n, n, (i, j) => i == j ? -Rate(i)
                : j == i - 1 && i % length > 0 ? Rate(i)
                : rows > 1 && j == (i + length) % n ? 0.4
                : 0), Matrix<double>.Build.Dense(n, rows, (i, j) => i == j * length ? 2 : 0), Matrix<double>.Build.Dense(rows, n, (i, j) => j == (i * length) + length - 1 ? 1 : 0));
    }

    /// <summary>Masses in a row on lightly damped springs, pushed at the first and read at the last.</summary>
    private static Trial Masses(int count)
    {
        var springs = Matrix<double>.Build.Dense(count, count, (i, j) => i == j ? (i == count - 1 ? -25 : -50)
            : Math.Abs(i - j) == 1 ? 25
            : 0);
        var a = Matrix<double>
            .Build.Dense(count, count)
            .Append(Matrix<double>.Build.DenseIdentity(count))
            .Stack(springs.Append(0.01 * springs));
        return new Trial(
            a,
            Matrix<double>.Build.Dense(2 * count, 1, (i, _) => i == count ? 25 : 0),
            Matrix<double>.Build.Dense(1, 2 * count, (_, j) => j == count - 1 ? 1 : 0)
        );
    }
}
