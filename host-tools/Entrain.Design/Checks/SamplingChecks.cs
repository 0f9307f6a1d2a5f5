using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Design.Checks;

/// <summary>What sampling can break although the continuous-time assumptions hold.</summary>
internal static class SamplingChecks
{
    private const double FewestStepsPerPeriod = 10;

    /// <summary>
    /// Two modes that differ by less than this per step would need gains of its inverse to be told apart.
    /// </summary>
    private const double Alike = 1e-4;

    /// <summary>A mode that grows by more than exp of this per step swamps float32 before the next sample.</summary>
    private const double FastestGrowth = 16;

    /// <summary>Tones and bands against the step rate.</summary>
    public static IEnumerable<Finding> OfRates(Testbed testbed, IReadOnlyList<LeaderSpectrum> leaders)
    {
        double nyquist = Math.PI * testbed.RateHz;
        string RaiseRate(double beta) =>
            $"Raise rate_hz to {Number(Math.Ceiling(FewestStepsPerPeriod * beta / Math.Tau), 6)} or more";
        string limit =
            $"{Number(nyquist)} rad/s, the fastest that rate_hz = {Number(testbed.RateHz)} can tell from a slower one";
        foreach (LeaderSpectrum leader in leaders.Where(leader => leader.Tones.Count > 0))
        {
            double beta = leader.Tones[^1].Beta,
                steps = Math.Tau * testbed.RateHz / beta;
            if (beta >= nyquist)
            {
                yield return Finding.Failure(
                    CheckNames.Rate,
                    leader.Place,
                    $"The tone at {Number(beta)} rad/s is not below {limit}.",
                    $"{RaiseRate(beta)}, or slow the tone."
                );
            }
            else if (steps < FewestStepsPerPeriod)
            {
                yield return Finding.Warning(
                    CheckNames.Rate,
                    leader.Place,
                    $"The tone at {Number(beta)} rad/s gets only {Number(steps, 2)} steps per period, "
                        + "so the output strays between the samples.",
                    $"{RaiseRate(beta)}, or slow the tone."
                );
            }
        }

        if (testbed.Bands.OrderBy(band => band.High).ToArray() is [.., Band top] && top.High >= nyquist)
        {
            yield return Finding.Failure(
                CheckNames.Rate,
                Place.Of(testbed, "model.bands"),
                $"The band {Range(top.Low, top.High)} reaches {limit}.",
                $"{RaiseRate(top.High)}, or narrow the band."
            );
        }
    }

    /// <summary>A1, A2 and A5 for the held and sampled plant of an agent that meets them in continuous time.</summary>
    public static IEnumerable<Finding> OfPlant(
        Testbed testbed,
        AgentSpec agent,
        Complex[] poles,
        IReadOnlyList<LeaderRoot> roots
    )
    {
        double h = 1 / testbed.RateHz;
        var place = Place.Of(agent);
        string sampled = $"After sampling at {Number(testbed.RateHz)} Hz";
        Complex fastest = poles.MaxBy(pole => pole.Real);
        if (fastest.Real * h > FastestGrowth)
        {
            return
            [
                Finding.Failure(
                    CheckNames.Rate,
                    place,
                    $"The unstable mode at {Pair(fastest)} grows by a factor of exp({Number(fastest.Real * h)}) within "
                        + "one step.",
                    $"Check the units of A, or raise rate_hz well above {Number(fastest.Real)}."
                ),
            ];
        }

        // Only modes a multiple of the sampling frequency apart can merge (Kalman, Ho and Narendra, 1963).
        Complex[] lasting = [.. poles.Where(pole => pole.Real * h > -1e-9 && pole.Imaginary >= 0)];
        Complex[] merged =
        [
            .. lasting.Where(pole =>
                poles.Any(other =>
                    Math.Abs((pole - other).Imaginary) * h > Math.PI
                    && (Complex.Exp((other - pole) * h) - 1).Magnitude < Alike
                )
            ),
        ];
        var findings = new List<Finding>();
        void FailIfHidden(string name, Matrix<double> A, Matrix<double> B, string loss, string hidden)
        {
            if (merged.Where(mode => IsLostBySampling(A, B, mode, h)).ToArray() is [_, ..] lost)
            {
                findings.Add(
                    Finding.Failure(
                        name,
                        place,
                        $"{sampled}, {loss}: the mode at {Pairs(lost)} looks just like another mode, and {hidden}.",
                        "Change rate_hz, best to more than "
                            + $"{Number(Math.Ceiling(lost.Max(mode => mode.Imaginary) * 2 / Math.PI), 6)}."
                    )
                );
            }
        }

        (Matrix<double> A, Matrix<double> B, Matrix<double> C, _, _) = agent.Model;
        FailIfHidden(
            CheckNames.Stabilisable,
            A,
            B,
            "(A, B) is not stabilisable",
            "a held input cannot move them apart"
        );
        FailIfHidden(
            CheckNames.Detectable,
            A.Transpose(),
            C.Transpose(),
            "(C, A) is not detectable",
            "the samples cannot tell them apart"
        );
        if (findings.Count > 0)
        {
            return findings;
        }

        if (lasting.Where(pole => pole.Imaginary * h >= Math.PI).ToArray() is [_, ..] aliased)
        {
            findings.Add(
                Finding.Warning(
                    CheckNames.Rate,
                    place,
                    $"The mode at {Pairs(aliased)} does not decay and is above half the sampling frequency, "
                        + "so a small error in it can undo the design.",
                    $"Raise rate_hz above {Number(Math.Ceiling(aliased.Max(mode => mode.Imaginary) * 2 / Math.PI), 6)}."
                )
            );
        }

        PlantModel regulated = agent.Model.Regulated();
        (Matrix<double> increment, Matrix<double> Bd) = ZeroOrderHold.Of(A, B, h);
        findings.AddRange(
            roots
                .Where(root => root.Value.Real == 0 && root.Value.Imaginary * h < Math.PI)
                .Where(root =>
                    !InvariantZeros.HasFullRowRank(
                        increment,
                        Bd,
                        regulated.C,
                        regulated.D,
                        Complex.Exp(root.Value * h) - 1
                    )
                )
                .Select(root =>
                    Finding.Failure(
                        CheckNames.NoZeroAtRoot,
                        place,
                        $"{sampled}, the plant has a zero at {Pair(root.Value)}, "
                            + $"which is an eigenvalue of S{root.Leader.When}.",
                        "Change rate_hz, or move the tone."
                    )
                )
        );
        return findings;
    }

    /// <summary>
    /// Hautus's test on [Ad - exp(mode h) I, Bd], scaled before sampling, which leaves entries that are only rounding
    /// error.
    /// </summary>
    private static bool IsLostBySampling(Matrix<double> A, Matrix<double> B, Complex mode, double h)
    {
        int n = A.RowCount;
        Matrix<double> even = SystemScaling.Even(A.Append(B), n);
        Matrix<double> inputs = even.SubMatrix(0, n, n, B.ColumnCount);
        (Matrix<double> increment, Matrix<double> Bd) = ZeroOrderHold.Of(
            even.SubMatrix(0, n, 0, n),
            inputs * (mode.Magnitude / inputs.FrobeniusNorm()),
            h
        );
        Complex z = Complex.Exp(mode * h);
        Matrix<Complex> pencil = (increment.ToComplex() - ((z - 1) * Matrix<Complex>.Build.DenseIdentity(n))).Append(
            Bd.ToComplex()
        );
        return pencil.Svd(computeVectors: false).S[^1].Real < 10 * Alike * z.Magnitude;
    }
}
