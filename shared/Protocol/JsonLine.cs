namespace Entrain.Protocol
{
    /// <summary>
    /// A flat JSON object in ASCII, for the status that people read with any MQTT client. CoreLibrary has no text
    /// encoder.
    /// </summary>
    internal sealed class JsonLine
    {
        public const int MaxTextLength = 120;

        public readonly byte[] Bytes;

        public int Length;

        public JsonLine(int capacity)
        {
            Bytes = new byte[capacity];
        }

        public void Add(string key, int value)
        {
            Key(key);
            if (value < 0)
            {
                Put('-');
            }

            long rest = value < 0 ? -(long)value : value;
            long place = 1;
            while (place * 10 <= rest)
            {
                place *= 10;
            }

            for (; place > 0; place /= 10)
            {
                Put((char)('0' + (int)(rest / place % 10)));
            }
        }

        public void Add(string key, string value)
        {
            Key(key);
            Quote(value);
        }

        /// <param name="values">At least one.</param>
        public void Add(string key, string[] values)
        {
            Key(key);
            for (int i = 0; i < values.Length; i++)
            {
                Put(i == 0 ? '[' : ',');
                Quote(values[i]);
            }

            Put(']');
        }

        public void Close() => Put('}');

        private void Key(string key)
        {
            Put(Length == 0 ? '{' : ',');
            Quote(key);
            Put(':');
        }

        // Anything that would need escaping is replaced, since this text is only ever shown.
        private void Quote(string text)
        {
            byte[] bytes = Bytes;
            char[] characters = text.ToCharArray();
            int count = characters.Length < MaxTextLength ? characters.Length : MaxTextLength;
            int at = Length;
            bytes[at++] = (byte)'"';
            for (int i = 0; i < count; i++)
            {
                char c = characters[i];
                bytes[at++] = (byte)(c < ' ' || c > '~' || c == '"' || c == '\\' ? '?' : c);
            }

            bytes[at++] = (byte)'"';
            Length = at;
        }

        private void Put(char c) => Bytes[Length++] = (byte)c;
    }
}
