using Entrain.Testbeds;
using Entrain.Testbeds.Text;

namespace Entrain.Design.Checks;

/// <summary>Something that a check found.</summary>
/// <param name="Check">One of <see cref="CheckNames"/>.</param>
/// <param name="Fails">True when the experiment cannot work; false for a warning.</param>
/// <param name="Remedy">What to change.</param>
internal sealed record Finding(string Check, bool Fails, Place Place, string Cause, string Remedy)
{
    public static Finding Failure(string check, Place place, string cause, string remedy) =>
        new(check, true, place, cause, remedy);

    public static Finding Warning(string check, Place place, string cause, string remedy) =>
        new(check, false, place, cause, remedy);

    public Problem ToProblem() =>
        new(Place.Key, Place.Line, $"{(CheckNames.IsAssumption(Check) ? Check + ": " : "")}{Cause} {Remedy}".TrimEnd());

    /// <summary>A problem that the reader or the design has already put into words.</summary>
    public static Finding From(string check, bool fails, Problem problem, int? agentId = null) =>
        new(check, fails, new Place(problem.Key, problem.Line, agentId), problem.Cause, "");

    /// <summary>
    /// The first few of each kind, failures first, and for the rest one finding that names their agents.
    /// </summary>
    public static IEnumerable<Finding> Abridge(IEnumerable<Finding> findings, int most) =>
        findings
            .GroupBy(finding => (finding.Fails, finding.Check))
            .OrderBy(kind => !kind.Key.Fails)
            .ThenBy(kind => kind.Key.Check, StringComparer.Ordinal)
            .SelectMany(kind =>
                kind.Count() <= most + 1 ? kind : kind.Take(most).Append(Summarise([.. kind.Skip(most)]))
            );

    private static Finding Summarise(Finding[] rest)
    {
        int[] ids = [.. rest.Select(finding => finding.Place.AgentId).OfType<int>().Distinct()];
        return rest[0] with
        {
            Place = new Place("", 0),
            Cause = $"{rest.Length} more of this kind{(ids.Length > 0 ? ", for " + Phrases.Agents(ids) : "")}.",
            Remedy = "'entrain check --json' lists them all.",
        };
    }
}

/// <summary>Where in the testbed file a finding points.</summary>
internal sealed record Place(string Key, int Line, int? AgentId = null)
{
    public static Place Of(AgentSpec agent) =>
        new(FormattableString.Invariant($"agent {agent.Id}"), agent.Line, agent.Id);

    public static Place Of(Testbed testbed, string key) => new(key, testbed.Lines.GetValueOrDefault(key));
}

/// <summary>The names that scripts see in <c>failed</c>; docs/check.md describes each.</summary>
internal static class CheckNames
{
    public const string Stabilisable = "A1";
    public const string Detectable = "A2";
    public const string NeutralLeader = "A3";
    public const string Reachable = "A4";
    public const string NoZeroAtRoot = "A5";
    public const string File = "file";
    public const string Model = "model";
    public const string RepeatedRoot = "repeated-root";
    public const string CloseTones = "close-tones";
    public const string Band = "band";
    public const string Rate = "rate";
    public const string Detour = "detour";
    public const string Design = "design";
    public const string Actual = "actual";
    public const string Margin = "margin";
    public const string Supply = "supply";
    public const string Travel = "travel";
    public const string Friction = "friction";
    public const string Settling = "settling";
    public const string Precision = "precision";
    public const string Load = "load";
    public const string Run = "run";
    public const string Peak = "peak";

    public static bool IsAssumption(string name) => name is ['A', >= '1' and <= '5'];
}
