using Entrain.Testbeds;

namespace Entrain.Design.Checks;

/// <summary>
/// The checks that need no design: the paper's assumptions, and whether the model fits S. Their cost is linear in the
/// file.
/// </summary>
internal static class Preflight
{
    /// <summary>Returns the warnings of these checks, without the reader's own.</summary>
    /// <exception cref="InputException">An assumption fails.</exception>
    public static IReadOnlyList<Problem> Require(Testbed testbed)
    {
        List<Finding> findings = [.. Finding.Abridge(Findings(testbed, LeaderRoots.All(testbed)), most: 10)];
        List<Problem> Problems(bool fails) =>
            [.. findings.Where(finding => finding.Fails == fails).Select(finding => finding.ToProblem())];
        return Problems(fails: true) is [_, ..] failures
            ? throw new InputException(testbed.File, failures)
            : Problems(fails: false);
    }

    public static List<Finding> Findings(Testbed testbed, IReadOnlyList<LeaderSpectrum> leaders)
    {
        LeaderRoot[] roots =
        [
            .. leaders
                .SelectMany(leader => leader.Roots.Select(root => new LeaderRoot(root.Value, leader)))
                .DistinctBy(root => root.Value),
        ];
        return
        [
            .. OfLeaders(testbed, leaders),
            .. SamplingChecks.OfRates(testbed, leaders),
            .. GraphChecks.Of(testbed),
            .. testbed.Agents.AsParallel().AsOrdered().SelectMany(agent => PlantChecks.Of(testbed, agent, roots)),
        ];
    }

    /// <summary>
    /// A constant or a band that S does not need is not spare when an actual plant holds a load of its own.
    /// </summary>
    private static IEnumerable<Finding> OfLeaders(Testbed testbed, IReadOnlyList<LeaderSpectrum> leaders)
    {
        static bool IsSpare(Finding finding) => finding is { Check: CheckNames.Model, Fails: false };

        Finding[] findings = [.. leaders.SelectMany(leader => leader.Findings)];
        return findings.Any(IsSpare) && testbed.Agents.Any(agent => HiddenModes.HasUndriven(agent.Actual.Plant))
            ? findings.Where(finding => !IsSpare(finding))
            : findings;
    }
}
