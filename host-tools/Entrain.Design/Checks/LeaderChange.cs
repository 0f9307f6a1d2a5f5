using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Checks;

/// <summary>Checks a leader that is set while a run is under way, as <c>check</c> does the file's.</summary>
internal static class LeaderChange
{
    private const int MostListed = 3;

    /// <summary>The rest of the run counts, with the file's coming events, which carry the changed w on.</summary>
    /// <exception cref="InputException">An agent could not follow, or not within its supply or its travel.</exception>
    public static void Require(TestbedDesign design, double atS, Matrix<double> s, double[] w)
    {
        Testbed rest = design.Testbed with
        {
            S = s,
            W0 = Vector<double>.Build.DenseOfArray(w),
            Events = [.. design.Testbed.Events.Where(coming => coming.AtS > atS)],
        };
        List<LeaderSpectrum> leaders = LeaderRoots.All(rest);
        List<Reference> references = Reference.All(rest, [leaders[0] with { FromS = atS }, .. leaders.Skip(1)]);

        // A finding names the time of an event, and this change is none.
        references[0] = references[0] with { Leader = leaders[0] };
        Finding[] failures =
        [
            .. design.Agents.SelectMany(agent => Findings(agent, references)).Where(finding => finding.Fails),
        ];
        if (failures.Length > 0)
        {
            throw new InputException(
                "",
                [
                    .. failures.Take(MostListed).Select(finding => new Problem(finding.Place.Key, 0, finding.Cause)),
                    new Problem("", 0, "The leader is unchanged."),
                ]
            );
        }
    }

    private static IEnumerable<Finding> Findings(AgentDesign agent, List<Reference> references)
    {
        var checks = new TrackingChecks(agent);
        return LoopAnalysis
            .ActualLoops(agent, references)
            .SelectMany(loop =>
                loop.Steady is SteadyState steady
                    ? [.. checks.Tones(loop.Reference.Leader), .. checks.Limits(steady, loop.Reference.Leader)]
                    : new[]
                    {
                        Finding.Failure(
                            CheckNames.Actual,
                            Place.Of(agent.Spec),
                            $"The loop with the actual plant is unstable{loop.Reference.Leader.When}.",
                            ""
                        ),
                    }
            );
    }
}
