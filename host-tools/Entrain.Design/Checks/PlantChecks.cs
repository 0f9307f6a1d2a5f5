using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Design.Checks;

/// <summary>A1, A2 and A5 for one agent's model.</summary>
internal static class PlantChecks
{
    public static List<Finding> Of(Testbed testbed, AgentSpec agent, IReadOnlyList<LeaderRoot> roots)
    {
        (Matrix<double> A, Matrix<double> B, Matrix<double> C, Matrix<double> D, _) = agent.Model.Regulated();
        var place = Place.Of(agent);
        var findings = new List<Finding>();

        // A mode within rounding error of the axis does not decay.
        Matrix<double> even = SystemScaling.Even(A, A.RowCount);
        double onAxis = -1e-12 * even.FrobeniusNorm();
        Complex[] poles = Eigenvalues.Of(even);
        if (agent.SampleS is null && LooksDiscrete(poles))
        {
            findings.Add(
                Finding.Warning(
                    CheckNames.Model,
                    place,
                    $"A is read in continuous time, where all of its eigenvalues ({Pairs(poles)}) are unstable, but "
                        + "they look like those of a discrete model.",
                    "If it is x[k+1] = A x[k] + B u[k], give its period in seconds as sample_s."
                )
            );
        }

        if (poles.Any(pole => pole.Real >= onAxis))
        {
            if (
                InvariantZeros.UncontrollableModes(A, B).Where(mode => mode.Real >= onAxis).ToArray()
                is [_, ..] unreached
            )
            {
                findings.Add(
                    Finding.Failure(
                        CheckNames.Stabilisable,
                        place,
                        $"(A, B) is not stabilisable: the mode at {Pairs(unreached)} does not decay, "
                            + "and no input reaches it.",
                        "Check A and B, or add an input that acts on that mode. A load belongs in P, or in actual."
                    )
                );
            }

            if (
                InvariantZeros.UnobservableModes(A, agent.Model.C).Where(mode => mode.Real >= onAxis).ToArray()
                is [_, ..] unseen
            )
            {
                findings.Add(
                    Finding.Failure(
                        CheckNames.Detectable,
                        place,
                        $"(C, A) is not detectable: the mode at {Pairs(unseen)} does not decay, "
                            + "and no output shows it.",
                        "Check A and C, or leave a state that does not matter out of the model."
                    )
                );
            }
        }

        if (agent.Model.Outputs > agent.Model.Inputs)
        {
            findings.Add(
                Finding.Failure(
                    CheckNames.NoZeroAtRoot,
                    place,
                    $"The plant has {Count(agent.Model.Outputs, "output")} but {Count(agent.Model.Inputs, "input")}, "
                        + "so [A - sI, B; C, D] has full row rank at no s.",
                    "Keep no more rows of C and Q than there are inputs, and give the other rows of C as measured: "
                        + "those are fed back but not regulated."
                )
            );
            return findings;
        }

        LeaderRoot[] blocked = [.. roots.Where(root => !InvariantZeros.HasFullRowRank(A, B, C, D, root.Value))];
        if (blocked.Length > 0 && IsSingularEverywhere(agent.Model.Regulated(), blocked[0].Value))
        {
            findings.Add(
                Finding.Failure(
                    CheckNames.NoZeroAtRoot,
                    place,
                    "[A - sI, B; C, D] has full row rank at no s: the inputs cannot move every output on its own.",
                    "Check B, C and D for a missing coupling, and for outputs that repeat one another."
                )
            );
            return findings;
        }

        findings.AddRange(
            blocked.Select(root =>
                Finding.Failure(
                    CheckNames.NoZeroAtRoot,
                    place,
                    $"The plant has a zero at {Pair(root.Value)}, which is an eigenvalue of S{root.Leader.When}: "
                        + "no input can move the output at that frequency.",
                    root.Value == 0
                        ? "Take the constant or ramp out of S, or regulate another output."
                        : "Move the tone, or regulate another output."
                )
            )
        );

        if (!findings.Exists(finding => finding.Fails))
        {
            findings.AddRange(SamplingChecks.OfPlant(testbed, agent, poles, roots));
        }

        if (testbed.Constant && roots.All(root => root.Value != 0) && !InvariantZeros.HasFullRowRank(A, B, C, D, 0))
        {
            findings.Add(
                Finding.Failure(
                    CheckNames.Model,
                    place,
                    "The plant has a zero at 0, so the model's constant cannot be stabilised.",
                    "S has no constant: set model.constant = false."
                )
            );
        }

        return findings;
    }

    /// <summary>
    /// Sampling puts poles between 0 and about 1, and the slowest near 1. A lone pole may well be meant as it stands,
    /// as in x' = x + u, so it counts only just under 1.
    /// </summary>
    private static bool LooksDiscrete(Complex[] poles) =>
        poles.All(pole => pole.Real >= 0 && pole.Magnitude < 2)
        && poles.Any(pole => (pole - 1).Magnitude < 0.35)
        && poles is not [{ Real: < 0.8 or >= 1 }]
        && (poles.Length == 1 || poles.Count(pole => pole.Real > 0) > 1);

    /// <summary>A plant with isolated zeros has none at two points that were picked without regard to it.</summary>
    private static bool IsSingularEverywhere(PlantModel model, Complex near) =>
        new[] { new Complex(0.3719, 0.5347), new Complex(-0.7933, 1.3417) }.All(offset =>
            !InvariantZeros.HasFullRowRank(
                model.A,
                model.B,
                model.C,
                model.D,
                near + (offset * (near == 0 ? 1 : near.Magnitude))
            )
        );
}

/// <summary>An eigenvalue of S, with the first leader that has it.</summary>
internal readonly record struct LeaderRoot(Complex Value, LeaderSpectrum Leader);
