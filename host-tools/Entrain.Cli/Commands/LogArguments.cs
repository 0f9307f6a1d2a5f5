using System.CommandLine;
using System.CommandLine.Parsing;
using Entrain.Identification.Logs;
using Entrain.Testbeds.Toml;

namespace Entrain.Cli.Commands;

/// <summary>The options that say how to read a motor's log.</summary>
internal sealed class LogArguments
{
    private readonly Option<string> time = Column("--time", "The log's column of times, by name or by number from 1.");
    private readonly Option<string> input = Column("--input", "Its column of inputs.");
    private readonly Option<string> position = Column("--position", "Its column of encoder counts or angles.");
    private readonly Option<string> speed = Column("--speed", "Its column of speeds.");
    private readonly Option<double?> step = Number(
        "--step",
        "VOLTS",
        "In place of --input: the log is one step from rest to these volts.",
        value => value != 0,
        "other than 0"
    );
    private readonly Option<double?> countsPerRev = Number(
        "--counts-per-rev",
        "N",
        "The counts in one turn.",
        value => value > 0,
        "above 0"
    );
    private readonly Option<double?> voltsPerUnit = Number(
        "--volts-per-unit",
        "V",
        "The volts in one unit of the input, such as 12/255.",
        value => value != 0,
        "other than 0"
    );
    private readonly Option<string> timeUnit = Choice(
        "--time-unit",
        "By default the header's, or else s.",
        Units.Time.Names
    );
    private readonly Option<string> positionUnit = Choice(
        "--position-unit",
        "By default counts with --counts-per-rev, or else the header's.",
        Units.Position.Names
    );
    private readonly Option<string> speedUnit = Choice(
        "--speed-unit",
        "By default the header's, or else rad/s.",
        Units.Speed.Names
    );
    private readonly Option<string> decimalMark = Choice(
        "--decimal",
        "The decimal mark, where the log does not show it.",
        ["point", "comma"]
    );

    public LogArguments(Command command)
    {
        Option[] details =
        [
            time,
            input,
            step,
            position,
            speed,
            countsPerRev,
            voltsPerUnit,
            timeUnit,
            positionUnit,
            speedUnit,
            decimalMark,
        ];
        Array.ForEach([Log, .. details], command.Add);
        command.Validators.Add(result =>
        {
            bool Has(Option option) => result.GetResult(option) is not null;
            string? error =
                !Has(Log) ? (Array.Find(details, Has) is { } stray ? $"{stray.Name} needs --log." : null)
                : !Has(time) ? "--log needs --time."
                : Has(input) == Has(step) ? "--log needs either --input or, for a step that was not logged, --step."
                : Has(position) == Has(speed) ? "--log needs either --position or --speed."
                : Has(position) && !Has(countsPerRev) && !Has(positionUnit)
                    ? "--position needs --counts-per-rev, or --position-unit for an angle."
                : new (Option Detail, Option Of)[]
                {
                    (voltsPerUnit, input),
                    (positionUnit, position),
                    (speedUnit, speed),
                }
                    .Where(each => Has(each.Detail) && !Has(each.Of))
                    .Select(each => $"{each.Detail.Name} needs {each.Of.Name}.")
                    .FirstOrDefault();
            if (error is not null)
            {
                result.AddError(error);
            }
        });
    }

    public Option<string> Log { get; } =
        new("--log") { Description = "Fit a CSV log instead of driving a motor.", HelpName = "CSV" };

    /// <summary>An option whose number reads the same in every locale, and may be a quotient.</summary>
    public static Option<double?> Number(
        string name,
        string helpName,
        string description,
        Func<double, bool> allowed,
        string range
    )
    {
        double? Parse(ArgumentResult result)
        {
            if (
                NumberText.TryParse(result.Tokens[0].Value, out double value)
                && Math.Abs(value) is 0 or (> 1e-12 and < 1e12)
                && allowed(value)
            )
            {
                return value;
            }

            result.AddError($"{name} needs a number {range}, not '{result.Tokens[0].Value}'.");
            return null;
        }

        return new Option<double?>(name)
        {
            Description = description,
            HelpName = helpName,
            CustomParser = Parse,
        };
    }

    public LogOptions Read(ParseResult parsed) =>
        new(
            parsed.GetValue(time)!,
            parsed.GetValue(input),
            parsed.GetValue(position) ?? parsed.GetValue(speed)!,
            parsed.GetValue(speed) is not null
        )
        {
            StepV = parsed.GetValue(step) ?? 0,
            TimeUnit = parsed.GetValue(timeUnit),
            OutputUnit = parsed.GetValue(positionUnit) ?? parsed.GetValue(speedUnit),
            VoltsPerUnit = parsed.GetValue(voltsPerUnit),
            CountsPerRev = parsed.GetValue(countsPerRev),
            DecimalMark = parsed.GetValue(decimalMark) switch
            {
                "point" => '.',
                "comma" => ',',
                _ => null,
            },
        };

    private static Option<string> Column(string name, string description) =>
        new(name) { Description = description, HelpName = "COL" };

    private static Option<string> Choice(string name, string description, string[] choices) =>
        new Option<string>(name) { Description = description }.AcceptOnlyFromAmong(choices);
}
