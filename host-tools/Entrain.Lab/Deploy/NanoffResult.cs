using System.Text.RegularExpressions;

namespace Entrain.Lab.Deploy;

/// <summary>How a nanoff command ended.</summary>
internal sealed partial record NanoffResult(int ExitCode, string Output)
{
    private const int ExcerptLines = 3;

    /// <summary>nanoff exits with 0 after a file that it could not store.</summary>
    public bool Succeeded => ExitCode == 0 && !HiddenFailure().IsMatch(Output);

    /// <summary>
    /// Such as E4000, or empty. It is read from the text, since an exit code off Windows has only 8 bits.
    /// </summary>
    public string Code => ErrorCode().Match(Output).Value;

    /// <summary>Whether the chip answered at first, and no longer did once the rate was raised.</summary>
    public bool FellSilent => Says("No response for command");

    /// <summary>Whether flashing gave up before it came to the erase.</summary>
    public bool FlashIsUntouched => Code is "E4001" or "E4005" or ['E', '6' or '9', ..];

    /// <summary>The lines that complain, or else the last ones. Some commands print the whole help first.</summary>
    public string Excerpt
    {
        get
        {
            string[] lines = Output.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
            string[] complaints = [.. lines.Where(line => Complaint().IsMatch(line))];
            return lines.Length == 0
                ? $"exit code {ExitCode}"
                : string.Join(" / ", (complaints.Length > 0 ? complaints : lines).TakeLast(ExcerptLines));
        }
    }

    /// <summary>
    /// What went wrong and what to do about it, as sentences. When flashing, nanoff prints a bare code.
    /// </summary>
    public string Advice =>
        Code switch
        {
            "E4005" or "E6000" => "The port cannot be opened. 'nanoff --listports' names the ports; "
                + "if none is the board's, try another USB cable, or install the driver of its USB adaptor.",
            "E6002" => "Another program has the port. Close it.",
            "E4000" when Says("Unable to open") => "The port cannot be opened. Close any program that has it; "
                + "on Linux your user must be in the dialout group.",
            "E4000" when Says("No sync response") => "No ESP32 answers on that port. "
                + "Some boards need their BOOT button held while nanoff connects.",
            "E4000" or "E4002" or "E4003" or "E4004" => "The link to the chip broke. "
                + $"Try a shorter cable, another USB socket, or --baud {RuntimeChoice.SafeBaud}.",
            "E9005" => "nanoFramework's server has no such runtime. Choose another with --runtime or --target.",
            "E9006" => "nanoff cannot write to its cache, which is .nanoFramework in your home folder.",
            "E9007" => "The runtime could not be downloaded. Connect to the internet, or give --archive.",
            "E9015" => "The folder of --archive lacks this runtime.",
            "E2000" or "E2001" => "No runtime answers on that port. Close any program that has it or that keeps every "
                + "core of this PC busy, and press the board's reset button. "
                + "If you gave --runtime keep, the board may have none to keep.",
            _ => "Close any program that has the port, and press the board's reset button.",
        };

    public bool Says(string words) => Output.Contains(words, StringComparison.Ordinal);

    [GeneratedRegex("(Error|Exception) deploying content file|FAILED!")]
    private static partial Regex HiddenFailure();

    [GeneratedRegex(@"(?<=^|Error )E\d{4}\b", RegexOptions.Multiline)]
    private static partial Regex ErrorCode();

    [GeneratedRegex(@"^(Error|Exception|Unhandled|Cannot|Failure|E\d{4}$)|Error E\d{4}|FAILED!")]
    private static partial Regex Complaint();
}
