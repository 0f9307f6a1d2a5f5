namespace Entrain.Protocol
{
    /// <summary>
    /// The MQTT topics. Whatever a board publishes ends in its name, so a broker can hold each board to its own.
    /// </summary>
    internal static class Topics
    {
        /// <summary>Any payload here stops every board on the broker.</summary>
        public const string StopAll = "entrain/stop";

        public const string CommandPrefix = "entrain/command/";
        public const string StatusPrefix = "entrain/status/";
        public const string DataPrefix = "entrain/data/";
        public const string StatePrefix = "entrain/state/";

        /// <summary>The name under which node 0 publishes; no board may have it.</summary>
        public const string HostName = "host";

        /// <summary>In place of a name or an id, matches any.</summary>
        public const string Any = "+";

        public const int MaxNameLength = 32;

        public static string Command(string board) => CommandPrefix + board;

        public static string Status(string board) => StatusPrefix + board;

        public static string Data(string board) => DataPrefix + board;

        public static string State(int run, int node, string board) =>
            StatePrefix + run.ToString() + "/" + node.ToString() + "/" + board;

        /// <summary>Letters, digits, '-' and '_': safe in a topic, in JSON and in a file's name.</summary>
        public static bool IsBoardName(string name)
        {
            if (name == null || name.Length == 0 || name.Length > MaxNameLength || name == HostName)
            {
                return false;
            }

            foreach (char c in name.ToCharArray())
            {
                if (
                    !(
                        (c >= 'a' && c <= 'z')
                        || (c >= 'A' && c <= 'Z')
                        || (c >= '0' && c <= '9')
                        || c == '-'
                        || c == '_'
                    )
                )
                {
                    return false;
                }
            }

            return true;
        }
    }
}
