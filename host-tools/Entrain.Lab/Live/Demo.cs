using System.Text.RegularExpressions;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Lab.Live;

/// <summary>
/// The paper's example as the demo runs it. The text itself is changed, so that the run's folder holds the file that
/// was run.
/// </summary>
internal static partial class Demo
{
    private const string Header = """
        # The example of Cai (arXiv 1604.05481), Section V, shortened for the demo. The two graphs and the dwell time are ours:
        # neither graph reaches every agent, their union does. Live, it must reach |z| <= 2e-2.

        """;

    private const string Footer = """

        [run]
        tolerance = 2e-2

        """;

    public static Testbed Testbed() =>
        TestbedReader.Parse(
            Header
                + Duration().Replace(OpeningComment().Replace(Examples.Text("paper"), ""), "duration_s = 27")
                + Footer,
            "demo"
        );

    [GeneratedRegex(@"\A(#.*\n)+")]
    private static partial Regex OpeningComment();

    [GeneratedRegex(@"^duration_s = \d+", RegexOptions.Multiline)]
    private static partial Regex Duration();
}
