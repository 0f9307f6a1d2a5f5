using System.Text;

namespace Entrain.Testbeds.Text;

/// <summary>Turns a file into text, whichever editor or spreadsheet saved it.</summary>
internal static class TextDecoder
{
    private const int SniffBytes = 4096;

    /// <summary>
    /// Opens UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, in one pass and constant memory. Bytes that
    /// are not UTF-8 are read as Windows-1252, which keeps digits and ASCII right in any legacy code page.
    /// </summary>
    /// <exception cref="InputException">
    /// The file is missing, larger than <paramref name="maxBytes"/>, or not text.
    /// </exception>
    public static StreamReader Open(string path, long maxBytes)
    {
        if (!File.Exists(path))
        {
            throw Refusal(path, Directory.Exists(path) ? "this is a folder, not a file" : "there is no such file");
        }

        // A spreadsheet or a logger may still have the file open.
        Stream stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        try
        {
            stream = stream.CanSeek && stream.Length > 0 ? stream : Drain(stream, maxBytes);
            if (stream.Length > maxBytes)
            {
                throw Refusal(path, $"the file is larger than the limit of {maxBytes >> 20} MB");
            }

            byte[] head = new byte[SniffBytes];
            int count = stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
            stream.Position = 0;
            Encoding encoding = Detect(head.AsSpan(0, count))
                ?? throw Refusal(path, "this is not a text file; save it as plain text in UTF-8");
            return new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: false, bufferSize: 1 << 16);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public static string ReadAllText(string path, long maxBytes)
    {
        using StreamReader reader = Open(path, maxBytes);
        return reader.ReadToEnd();
    }

    /// <summary>
    /// True when a reader from <see cref="Open"/> has met a legacy code page, so that letters beyond ASCII are a guess.
    /// </summary>
    public static bool Guessed(StreamReader reader) =>
        reader.CurrentEncoding.DecoderFallback is LegacyFallback { Used: true };

    /// <summary>The ASCII character that a typeset minus, space, quote or full-width form stands for.</summary>
    public static char Plain(char c) =>
        c switch
        {
            < '\u0080' => c,
            '\u2212' or (>= '\u2010' and <= '\u2015') or '\uFE63' => '-',
            '\u00A0' or (>= '\u2000' and <= '\u200B') or '\u202F' or '\u205F' or '\u2060' or '\u3000' or '\uFEFF' =>
                ' ',
            '\u201C' or '\u201D' or '\u201E' or '\u00AB' or '\u00BB' => '"',
            '\u2018' or '\u2019' or '\u201A' or '\u2032' => '\'',
            >= '\uFF01' and <= '\uFF5E' => (char)(c - '\uFF01' + '!'),
            _ => c,
        };

    /// <summary><see cref="Plain(char)"/> for every character; ASCII text is returned as it is.</summary>
    public static string Plain(string text) => Ascii.IsValid(text) ? text : new string([.. text.Select(Plain)]);

    /// <summary>The encoding of a file that starts with <paramref name="head"/>, or null when it is not text.</summary>
    private static Encoding? Detect(ReadOnlySpan<byte> head) =>
        head switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, 0, 0, 0, not 0, ..] => new UTF32Encoding(
                bigEndian: true,
                byteOrderMark: true
            ),
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,

            // Zip (.xlsx, .docx), old Office, and rich text.
            [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] or [0x7B, 0x5C, 0x72, 0x74, 0x66, ..] => null,
            _ => DetectByZeros(head.TrimEnd((byte)0)),
        };

    // In UTF-16 every ASCII character has a zero byte, and always on the same side.
    private static Encoding? DetectByZeros(ReadOnlySpan<byte> head)
    {
        Span<int> zeros = [0, 0];
        int controls = 0;
        for (int i = 0; i < head.Length; i++)
        {
            zeros[i % 2] += head[i] == 0 ? 1 : 0;
            controls += head[i] is < 9 or (> 13 and < 26) ? 1 : 0;
        }

        int pairs = head.Length / 2;
        return zeros[1] > pairs / 4 && zeros[0] <= zeros[1] / 8 ? Encoding.Unicode
            : zeros[0] > pairs / 4 && zeros[1] <= zeros[0] / 8 ? Encoding.BigEndianUnicode
            : controls > 4 + (head.Length / 25) ? null
            : Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, new LegacyFallback());
    }

    // A pipe has no length and cannot be rewound, so it is copied, up to just past the limit.
    private static MemoryStream Drain(Stream pipe, long maxBytes)
    {
        var copy = new MemoryStream();
        byte[] buffer = new byte[1 << 16];
        int count;
        while (copy.Length <= maxBytes && (count = pipe.Read(buffer)) > 0)
        {
            copy.Write(buffer, 0, count);
        }

        pipe.Dispose();
        copy.Position = 0;
        return copy;
    }

    private static InputException Refusal(string path, string cause) => new(path, [new Problem("", 0, cause)]);
}
