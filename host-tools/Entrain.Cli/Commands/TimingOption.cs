using System.CommandLine;
using Entrain.Design.Costs;
using Entrain.Lab.Bench;
using Entrain.Testbeds;

namespace Entrain.Cli.Commands;

/// <summary><c>--timing esp32|DIR</c>.</summary>
internal sealed class TimingOption : Option<string>
{
    private const string Estimate = "esp32";

    /// <param name="purpose">The start of its description.</param>
    public TimingOption(string purpose)
        : base("--timing")
    {
        Description =
            $"{purpose}: as estimated for an ESP32, or as 'bench --on board' measured it and saved it in DIR.";
        HelpName = $"{Estimate}|DIR";
    }

    /// <param name="realOnly">Whether the result will vouch for real boards.</param>
    /// <returns>Null when the option is not given.</returns>
    public BoardTiming? Read(ParseResult parsed, Testbed testbed, bool realOnly) =>
        parsed.GetValue(this) switch
        {
            null => null,
            string name when name.Equals(Estimate, StringComparison.OrdinalIgnoreCase) => BoardTiming.Estimated,
            string path when Path.Exists(path) => SavedTiming.Load(path, testbed, realOnly, warning =>
                Console.Error.WriteLine($"warning: {warning}")
            ),
            string other => throw new InputException(
                $"--timing is '{Estimate}', or the folder of an 'entrain bench --on board'; there is no '{other}'"
            ),
        };
}
