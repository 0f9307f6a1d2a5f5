using System.Text;
using Entrain.Lab.Broker;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Lab.Fleet;

internal static class Statuses
{
    public static string Filter { get; } = Topics.Status(Topics.Any);

    /// <summary>
    /// The message's bytes. A status that is deleted, as a throw-away board's is when it leaves, reads as its will.
    /// </summary>
    public static byte[] PayloadOf(Received message) =>
        message.Payload.Length == 0 && IsStatus(message)
            ? Encoding.ASCII.GetBytes(Board.Will(message.Board))
            : message.Payload;

    /// <returns>Null for any other message.</returns>
    public static BoardStatus? Read(Received message) =>
        IsStatus(message) ? BoardStatus.Parse(PayloadOf(message)) : null;

    /// <summary>Text from the network, with nothing in it that a terminal would obey.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? '?' : c));

    private static bool IsStatus(Received message) =>
        message.Topic.StartsWith(Topics.StatusPrefix, StringComparison.Ordinal) && Topics.IsBoardName(message.Board);
}
